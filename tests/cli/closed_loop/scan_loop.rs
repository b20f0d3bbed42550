//! A plant under `seta_tick`, with power cuts, a failing sensor, and a clock that is put back.

use fastrand::Rng;

use super::compiled::{Controller, Tick};
use super::plant::{Plant, World};
use super::{Log, Mishap, Scenario};

/// Every reading of these plants is at a multiple of this time. A runner without a plan is called at
/// each multiple, and a restart comes at one, or a little before one.
const SCAN: f64 = 1.0 / 16.0;
/// One plan in so many is cut short by a power cut, and one reading in so many fails.
const RARITY: u8 = 6;

struct ScanLoop<'a> {
    world: World<'a>,
    controller: &'a mut Controller,
    cycle: f64,
    rng: Rng,
}

impl Plant {
    /// As `run`, by `seta_tick`. With `has_restarts`, the run is interrupted again and again.
    pub fn scan(
        &self,
        controller: &mut Controller,
        scenario: &Scenario,
        has_restarts: bool,
    ) -> Log {
        controller.restart();
        let mut scan = ScanLoop {
            world: World::new(self, &controller.datasheet, scenario),
            controller,
            cycle: self.cycle(),
            rng: Rng::with_seed(!scenario.level.to_bits()),
        };
        while scan.world.tank.now < scenario.plans as f64 * self.period() {
            scan.follow_one_answer(has_restarts);
        }
        scan.world.finish()
    }
}

impl ScanLoop<'_> {
    fn tick(&mut self, time: f64, level: f64) -> Tick {
        self.controller.tick(time.rem_euclid(self.cycle), level)
    }

    /// Gives the runner a reading, and does what it says until it needs another.
    fn follow_one_answer(&mut self, has_restarts: bool) {
        let (now, reading) = (self.world.tank.now, self.world.tank.read());
        let mut answer = self.tick(now, reading);
        // A step that the runner holds to be over can seem to last a rounding error longer.
        if let [(delay, actions), _, ..] = answer.steps[..]
            && actions != answer.actions
            && delay < self.blur()
        {
            answer.steps.remove(0);
        }
        if answer.status == 0 && !self.world.tank.is_promised {
            self.world.tank.log.recoveries += 1;
        }
        self.world.begin_leg(0, answer.status == 0);
        self.world.tank.note(answer.status < 0, Mishap::Alarm);
        if answer.steps.is_empty() {
            let wait = ((now / SCAN + 1e-6).floor() + 1.0) * SCAN - now;
            return self.world.carry_out(&[(wait, answer.actions)], wait);
        }
        let planned: f64 = answer.steps.iter().map(|(delay, _)| delay).sum();
        let end = ((now + planned) / SCAN).round() * SCAN;
        let is_wrong = (now + planned - end).abs() > self.blur();
        self.world.tank.note(is_wrong, Mishap::WrongLength);
        if has_restarts && self.rng.u8(..RARITY) == 0 {
            let moment = ((now + self.rng.f64() * planned) / SCAN).ceil() * SCAN;
            let moment = moment.min(end) - self.rng.choice([0.0, 0.001, 0.03]).unwrap();
            self.world.carry_out(&answer.steps, (moment - now).max(0.0));
            self.controller.restart();
            return self.interrupt(true);
        }
        self.check_calls_between(now, &answer);
        self.world.carry_out(&answer.steps, end - now);
        self.world.tank.use_margin();
        if has_restarts && self.rng.u8(..RARITY) == 0 {
            let failed = self.tick(end, f64::NAN);
            self.world.tank.note((failed.status, failed.actions) != (-1, 0), Mishap::Flicker);
            self.interrupt(false);
        }
    }

    fn interrupt(&mut self, is_power_cut: bool) {
        self.world.interrupt(is_power_cut);
        self.world.tank.log.restarts += 1;
    }

    /// Within this time of a switch, rounding decides on which side of it a call lies.
    fn blur(&self) -> f64 {
        2.0 * self.world.tank.time_error + 2e-6 * self.cycle
    }

    /// Until the next reading, every call must give the plan's actions and needs no level. A call
    /// with a clock that has been put back must change nothing.
    fn check_calls_between(&mut self, mut start: f64, answer: &Tick) {
        let blur = self.blur();
        for &(delay, actions) in &answer.steps {
            let times = [start + blur, start + delay / 2.0, start + delay - blur];
            for time in times.into_iter().filter(|_| delay > 2.0 * blur) {
                let step_back = 0.009 * self.cycle * self.rng.f64();
                for time in [time, time - step_back, time] {
                    let found = self.tick(time, f64::NAN);
                    let is_other = (found.status, found.actions) != (answer.status, actions);
                    self.world.tank.note(is_other, Mishap::Flicker);
                }
            }
            // A step that is too short to check still needs a call, or the runner never gives it.
            if delay <= 2.0 * blur && delay > self.world.tank.time_error {
                self.tick(start + delay / 2.0, f64::NAN);
            }
            start += delay;
        }
    }
}
