//! The level and its instruments, which plants and machines have in common.

use super::{Datasheet, Dice, Leg, Log, Mishap, ROUNDING, Scenario};

#[derive(Clone, Debug, Default)]
pub struct TankSpec {
    pub lower: f64,
    pub upper: f64,
    pub spills: bool,
    pub sensor: f64,
    /// By how much the level moves just before a reading, as if a sample were drawn.
    pub margin: f64,
}

pub struct Tank {
    spec: TankSpec,
    pub level: f64,
    /// Since the start of the run.
    pub now: f64,
    /// Whether the controller has promised the bounds. Once it has, an alarm is a mishap too.
    pub is_promised: bool,
    pub dice: Dice,
    pub log: Log,
    level_error: f64,
    pub time_error: f64,
}

impl Tank {
    pub fn new(spec: TankSpec, controller: &Datasheet, scenario: &Scenario) -> Self {
        Self {
            level: if spec.spills { scenario.level.min(spec.upper) } else { scenario.level },
            now: 0.0,
            is_promised: !scenario.starts_outside,
            dice: Dice::new(scenario),
            log: Log::default(),
            level_error: controller.level_error.max(ROUNDING * (spec.upper - spec.lower).max(1.0)),
            time_error: controller.delay_error.max(ROUNDING),
            spec,
        }
    }

    pub fn note(&mut self, has_happened: bool, mishap: Mishap) {
        if has_happened {
            self.log.mishaps.push((mishap, self.now));
        }
    }

    /// What the sensor shows.
    pub fn read(&mut self) -> f64 {
        self.dice.next_plan();
        self.level - self.spec.sensor * self.dice.roll()
    }

    /// Lets happen what the margin allows for between two plans.
    pub fn use_margin(&mut self) {
        let change = self.spec.margin * self.dice.roll();
        self.add(change);
    }

    /// Begins a leg with the controller's answer.
    pub fn begin_leg(&mut self, state: usize, is_proved: bool) {
        self.note(self.is_promised && !is_proved, Mishap::Alarm);
        self.is_promised |= is_proved;
        let level = self.level;
        self.log.legs.push(Leg {
            state,
            level,
            is_proved,
            least: level,
            most: level,
            ..Leg::default()
        });
    }

    fn leg(&mut self) -> &mut Leg {
        self.log.legs.last_mut().expect("a leg has begun")
    }

    pub fn pay(&mut self, cost: f64) {
        self.leg().cost += cost;
    }

    /// Changes the level at once.
    pub fn add(&mut self, change: f64) {
        self.level += change;
        if self.spec.spills {
            self.level = self.level.min(self.spec.upper);
        }
        let level = self.level;
        let leg = self.leg();
        (leg.least, leg.most) = (leg.least.min(level), leg.most.max(level));
        self.require(self.spec.lower);
    }

    pub fn flow(&mut self, rate: f64, time: f64) {
        let before = self.level;
        self.now += time;
        self.add(rate * time);
        let after = self.level;
        // A full store stays full for the rest of the time.
        let moving = if rate > 0.0 { ((after - before) / rate).clamp(0.0, time) } else { time };
        let leg = self.leg();
        leg.duration += time;
        leg.area += f64::midpoint(before, after) * moving + after * (time - moving);
    }

    /// Checks that the level is at least `least`, and within the bounds.
    pub fn require(&mut self, least: f64) {
        let beyond = (least.max(self.spec.lower) - self.level).max(self.level - self.spec.upper);
        self.note(self.is_promised && beyond > self.level_error, Mishap::Breach);
    }
}
