"""The cheapest daily schedule of a station with limited starts, as HiGHS' mixed-integer program.

Usage: cheapest_schedule.py PROFILE LOWER UPPER GAP RUNS SECONDS RATE:POWER...
The modes are given from the weakest on, without off. Prints the time that HiGHS took, the least
cost found, and the cost proved necessary.

The schedule repeats every day, and has at most one switch in a slot, at any time within it.
"""

import csv
import math
import sys
import time

import highspy

DAY = 24.0


def solve(
    slots: list[tuple[float, float]],
    modes: list[tuple[float, float]],
    limits: list[float],
) -> tuple[float, float, float]:
    lower, upper, gap, runs, seconds = limits
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("time_limit", seconds)
    count, length = len(slots), DAY / len(slots)
    each = range(len(modes))
    pairs = [(first, last) for first in each for last in each]
    levels = [model.addVariable(lower, upper) for _ in slots]
    takes = [{pair: model.addBinary() for pair in pairs} for _ in slots]
    costs, switches = [], []

    for slot, (demand, price) in enumerate(slots):
        taken, following = takes[slot], takes[(slot + 1) % count]
        model.addConstr(model.qsum(taken.values()) == 1)
        for mode in each:
            ends = model.qsum(taken[first, mode] for first in each)
            model.addConstr(ends == model.qsum(following[mode, last] for last in each))
        before = {(a, b): model.addVariable(0, length) for a, b in pairs if a != b}
        model.addConstrs(wait <= length * taken[pair] for pair, wait in before.items())
        early = [(modes[a], wait) for (a, _), wait in before.items()]
        late = [(modes[b], length * taken[a, b] - before.get((a, b), 0)) for a, b in pairs]
        at_switch = levels[slot] + model.qsum((rate - demand) * wait for (rate, _), wait in early)
        model.addConstrs(at_switch >= lower, at_switch <= upper)
        rest = model.qsum((rate - demand) * wait for (rate, _), wait in late)
        model.addConstr(levels[(slot + 1) % count] == at_switch + rest)
        costs += [price * power * wait for (_, power), wait in early + late]
        switches.append((model.qsum(taken[pair] for pair in before), model.qsum(before.values())))

    for slot, (is_made, when) in enumerate(switches):
        for ahead in range(1, math.ceil(gap / length) + 1):
            is_next_made, next_when = switches[(slot + ahead) % count]
            excused = (gap + length) * (2 - is_made - is_next_made)
            model.addConstr(next_when + ahead * length - when + excused >= gap)
    model.addConstr(model.qsum(taken[a, b] for taken in takes for a, b in pairs if a < b) <= runs)

    began = time.perf_counter()
    model.minimize(model.qsum(costs))
    info = model.getInfo()
    return time.perf_counter() - began, info.objective_function_value, info.mip_dual_bound


def main() -> None:
    with open(sys.argv[1], newline="") as profile:
        slots = [(float(row[1]), float(row[2])) for row in list(csv.reader(profile))[1:]]
    given = [mode.split(":") for mode in sys.argv[7:]]
    modes = [(0.0, 0.0)] + [(float(rate), float(power)) for rate, power in given]
    print(*solve(slots, modes, [float(limit) for limit in sys.argv[2:7]]))


main()
