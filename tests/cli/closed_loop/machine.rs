//! The system behind a drawn model: it goes from state to state through the steps of its segments.
//! Each step has an action of its own, by which a controller tells it how long to stay there.

use super::tank::Tank;
pub use super::tank::TankSpec;
use super::{Faults, Log, Mishap, Planner, Scenario};

#[derive(Clone, Debug, Default)]
pub struct Machine {
    pub tank: TankSpec,
    /// These two concern only the controller.
    pub has_memory: bool,
    pub cushion: String,
    pub states: Vec<State>,
    pub segments: Vec<Segment>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum State {
    #[default]
    Read,
    Unread,
    /// The environment picks the segment.
    Environment,
}

#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub from: usize,
    pub to: usize,
    /// The least and the most time that it takes. The least is positive.
    pub length: [f64; 2],
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Default)]
pub struct Step {
    pub rate: f64,
    pub noise: f64,
    /// What its transition adds to the level.
    pub update: f64,
    /// The least time in it.
    pub dwell: f64,
    pub reserve: Option<f64>,
    pub cost: f64,
    pub fee: f64,
}

fn state_name(state: usize) -> String {
    if state == 0 { "start".into() } else { format!("s{state}") }
}

fn action_name(segment: usize, step: usize) -> String {
    format!("p{segment}_{step}")
}

impl Machine {
    pub fn steps_mut(&mut self) -> impl Iterator<Item = &mut Step> {
        self.segments.iter_mut().flat_map(|segment| &mut segment.steps)
    }

    /// How far the levels can have spread on arrival at an unread state.
    fn spread(&self, state: usize) -> f64 {
        let by_segment = |segment: &Segment| {
            let before = match self.states[segment.from] {
                State::Unread => self.spread(segment.from),
                _ => 2.0 * self.tank.sensor,
            };
            let noise = segment.steps.iter().map(|step| step.noise).fold(0.0, f64::max);
            before + 2.0 * noise * segment.length[1]
        };
        self.segments.iter().filter(|it| it.to == state).map(by_segment).fold(0.0, f64::max)
    }

    fn segment_text(&self, index: usize) -> String {
        let Segment { from, to, length: [least, most], steps } = &self.segments[index];
        let mut text = String::new();
        for (position, step) in steps.iter().enumerate() {
            let Step { rate, noise, update, dwell, reserve, cost, fee } = step;
            let length = if position + 1 == steps.len() { least } else { &0.0 };
            let lower = reserve.map_or(String::new(), |level| format!(", lower: \"{level}\""));
            text += &format!(
                r#"
            (action: "{}", rate: "{rate} +- {noise}", update: "{update}", cost: "{cost}", fee: "{fee}",
             invariant: "x <= {most}", guard: "x >= {length} && y >= {dwell}", reset: ["y"]{lower}),"#,
                action_name(index, position)
            );
        }
        let [from, to] = [*from, *to].map(state_name);
        format!("\n        (name: \"p{index}\", from: \"{from}\", to: \"{to}\", steps: [{text}]),")
    }

    /// Its model's file.
    pub fn to_ron(&self) -> String {
        let state = |(index, state): (usize, &State)| {
            let kind = match state {
                State::Read => String::new(),
                State::Unread => format!(", unread: \"{}\"", self.spread(index)),
                State::Environment => ", environment: true".into(),
            };
            format!("(name: \"{}\"{kind}), ", state_name(index))
        };
        let states: String = self.states.iter().enumerate().map(state).collect();
        let segments: String = (0..self.segments.len()).map(|it| self.segment_text(it)).collect();
        let (TankSpec { lower, upper, spills, sensor, margin }, Self { has_memory, cushion, .. }) =
            (&self.tank, self);
        format!(
            r#"(version: 1, clocks: ["x", "y"], initial: (state: "start"),
    bounds: (lower: "{lower}", upper: "{upper}", spill: {spills}, sensor: "{sensor}", margin: "{margin}",
             memory: {has_memory}, cushion: "{cushion}"),
    states: [{states}],
    segments: [{segments}])"#
        )
    }

    fn leaving(&self, state: usize) -> Vec<usize> {
        (0..self.segments.len()).filter(|&index| self.segments[index].from == state).collect()
    }

    /// Runs from the first state. Without faults, the environment picks each state's first segment.
    pub fn run(&self, controller: &mut dyn Planner, scenario: &Scenario) -> Log {
        let actions = controller.datasheet().actions.clone();
        let mut tank = Tank::new(self.tank.clone(), controller.datasheet(), scenario);
        let (mut state, mut controllers_state) = (0, controller.datasheet().initial_state);
        for _ in 0..scenario.plans {
            let mut open = self.leaving(state);
            let mut given: Option<String> = None;
            if self.states[state] == State::Environment {
                let is_nominal = matches!(scenario.faults, Faults::Steady(0.0));
                open = vec![open[if is_nominal { 0 } else { tank.dice.rng.usize(..open.len()) }]];
                given = Some(format!("p{}", open[0]));
            }
            let Some(plan) =
                controller.plan_given(controllers_state, given.as_deref(), tank.read())
            else {
                tank.note(true, Mishap::Alarm);
                break;
            };
            tank.begin_leg(controllers_state, plan.is_proved);
            let named = |&(delay, bits): &(f64, u64)| (delay, &*actions[bits.ilog2() as usize]);
            let orders: Vec<(f64, &str)> = plan.steps.iter().map(named).collect();
            let Some(end) = self.follow_plan(open, &orders, &mut tank) else {
                tank.note(true, Mishap::Forbidden);
                break;
            };
            tank.use_margin();
            (state, controllers_state) = (end, plan.next_state);
        }
        tank.log
    }

    /// Goes through segments, the first of which is among `open`, until a state that is read. Gives
    /// that state, unless the orders do not lead to one.
    fn follow_plan(
        &self,
        mut open: Vec<usize>,
        mut orders: &[(f64, &str)],
        tank: &mut Tank,
    ) -> Option<usize> {
        loop {
            let first = orders.first()?.1;
            let index = open.into_iter().find(|index| first.starts_with(&format!("p{index}_")))?;
            let (segment, began) = (&self.segments[index], tank.now);
            for (position, step) in segment.steps.iter().enumerate() {
                // A step without an order takes no time.
                let mut delay = 0.0;
                if orders.first().is_some_and(|(_, name)| *name == action_name(index, position)) {
                    (delay, orders) = (orders[0].0, &orders[1..]);
                }
                step.follow(delay, tank);
            }
            let ([least, most], length) = (segment.length, tank.now - began);
            let play = segment.steps.len() as f64 * tank.time_error;
            tank.note(length < least - play || length > most + play, Mishap::WrongLength);
            if self.states[segment.to] != State::Unread {
                return orders.is_empty().then_some(segment.to);
            }
            open = self.leaving(segment.to);
        }
    }
}

impl Step {
    fn follow(&self, delay: f64, tank: &mut Tank) {
        tank.note(delay < self.dwell - tank.time_error, Mishap::ShortGap);
        let reserve = self.reserve.unwrap_or(f64::NEG_INFINITY);
        tank.require(reserve);
        let rate = self.rate + self.noise * tank.dice.roll();
        tank.flow(rate, delay);
        tank.require(reserve);
        tank.add(self.update);
        tank.pay(self.cost * delay + self.fee);
    }
}
