/* Asks a controller for a plan in every state at many levels, and for two days of ticks, and prints
 * a checksum of the answers. On an AVR it also prints the most RAM that was in use. */
#include <stdint.h>
#include <stdio.h>
#include <string.h>
#ifdef __AVR__
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#endif
#include "controller.h"

static uint32_t sum;
static struct seta_runner runner;

static void add(const void *value, unsigned size)
{
    uint32_t bits = 0;
    memcpy(&bits, value, size);
    sum = 31 * sum + bits;
}

static void ask(void)
{
    const int states = sizeof seta_state_names / sizeof *seta_state_names;
    const uint32_t nan_bits = 0x7fc00000;
    struct seta_schedule plan;
    unsigned long long actions;
    float level;
    for (int state = 0; state < states; state++) {
        for (level = 400; level < 1600; level += 61) {
            const int status = seta_plan_best_effort(state, level, &plan);
            add(&status, 1);
            for (int i = 0; status >= 0 && i < plan.count; i++) {
                add(&plan.delays[i], 4);
                add(&plan.actions[i], 1);
                add(&plan.next_state, 2);
            }
        }
    }
    memcpy(&level, &nan_bits, 4);
    sum += (uint32_t)seta_plan(SETA_INITIAL_STATE, level, &plan);
    level = 900;
    for (int tick = 500; tick < 500 + 2 * 24 * 64; tick++) {
        const int status = seta_tick(&runner, (float)(tick % (24 * 64)) / 64, level, &actions);
        add(&status, 1);
        add(&actions, 1);
        level += (float)(actions ? 106 : -70) / 64;
    }
}

#ifdef __AVR__
extern unsigned char __heap_start;

static int put(char letter, FILE *stream)
{
    (void)stream;
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = letter;
    return 0;
}

int main(void)
{
    static FILE serial = FDEV_SETUP_STREAM(put, NULL, _FDEV_SETUP_WRITE);
    volatile unsigned char *unused = &__heap_start;
    while ((unsigned)unused < SP - 8)
        *unused++ = 0xa5;
    ask();
    for (unused = &__heap_start; *unused == 0xa5;)
        unused++;
    UCSR0B = 1 << TXEN0;
    fprintf(&serial, "sum=%lu ram=%u\n", sum, RAMEND + 1 - RAMSTART - (unused - &__heap_start));
    /* This ends the simulator. */
    cli();
    sleep_mode();
}
#else
int main(void)
{
    ask();
    printf("sum=%lu\n", (unsigned long)sum);
}
#endif
