//! Generated models, and the same least-bound problem for Z3.

use fastrand::Rng;

/// Each 2 s slot's consumption, in tenths of a litre a second.
pub struct Pump {
    pub tenths: Vec<u32>,
    pub noisy: bool,
}

fn model(states: usize, segments: &str) -> String {
    let states: String = (0..states).map(|state| format!("(name: \"s{state}\"),")).collect();
    format!(
        "(version: 1, params: {{\"pump\": \"2.2\"}}, clocks: [\"x\"], invariant: \"x <= 2\", bounds: (lower: \"4.9\", upper: \"1000\"),\n\
         initial: (state: \"s0\"), states: [{states}], segments: [\n{segments}])\n"
    )
}

impl Pump {
    pub fn hydac(noisy: bool) -> Self {
        Self { tenths: vec![0, 12, 0, 0, 12, 25, 0, 17, 5, 0], noisy }
    }

    /// A third of the slots are idle; the rest consume up to 2.5 l/s, more than the pump gives.
    pub fn irregular(slots: usize, noisy: bool, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self {
            tenths: (0..slots)
                .map(|_| if rng.u8(..3) == 0 { 0 } else { rng.u32(2..=25) })
                .collect(),
            noisy,
        }
    }

    fn segment(&self, name: usize, from: usize, to: usize) -> String {
        let slot = |tenths: &u32| {
            let rate = format!(
                "- {}.{}{}",
                tenths / 10,
                tenths % 10,
                if self.noisy && *tenths > 0 { " +- 0.1" } else { "" }
            );
            format!(
                "(rate: \"{rate}\"),\n(rate: \"pump {rate}\", action: \"pump\"),\n(rate: \"{rate}\", guard: \"x == 2\", reset: [\"x\"]),\n"
            )
        };
        format!(
            "(name: \"p{name}\", from: \"s{from}\", to: \"s{to}\", steps: [\n{}]),\n",
            self.tenths.iter().map(slot).collect::<String>()
        )
    }

    pub fn model(&self) -> String {
        model(1, &self.segment(0, 0, 0))
    }

    /// An interval `[a, b]` is stable when a cycle from `a` and one from `b` both end in it.
    /// Each has one variable for each delay and for each lowest and highest level.
    pub fn linear_program(&self) -> String {
        let mut text = String::from(
            "(declare-const U Real)\n(declare-const a Real)\n(declare-const b Real)\n(assert (<= 4.9 a b U))\n",
        );
        for run in ["a", "b"] {
            let mut levels = [run.to_owned(), run.to_owned()];
            for (slot, tenths) in self.tenths.iter().enumerate() {
                let noise = i32::from(self.noisy && *tenths > 0);
                for (step, pump) in [0, 22, 0].into_iter().enumerate() {
                    let delay = format!("d{run}{slot}_{step}");
                    text += &format!("(declare-const {delay} Real)\n(assert (>= {delay} 0))\n");
                    for (side, sign) in
                        [(0, -1), (1, 1)].into_iter().take(1 + usize::from(self.noisy))
                    {
                        let (level, rate) = (
                            format!("w{side}{run}{slot}_{step}"),
                            f64::from(pump - *tenths as i32 + sign * noise) / 10.0,
                        );
                        let rate = if rate < 0.0 {
                            format!("(- {:.1})", -rate)
                        } else {
                            format!("{rate:.1}")
                        };
                        text += &format!(
                            "(declare-const {level} Real)\n(assert (= {level} (+ {} (* {rate} {delay}))))\n",
                            levels[side]
                        );
                        levels[side] = level;
                    }
                    if !self.noisy {
                        levels[1] = levels[0].clone();
                    }
                    text += &format!(
                        "(assert (>= {} 4.9))\n(assert (<= {} U))\n",
                        levels[0], levels[1]
                    );
                }
                text +=
                    &format!("(assert (= (+ d{run}{slot}_0 d{run}{slot}_1 d{run}{slot}_2) 2))\n");
            }
            text += &format!("(assert (>= {} a))\n(assert (<= {} b))\n", levels[0], levels[1]);
        }
        text + "(minimize U)\n(check-sat)\n(get-value (U))\n"
    }
}

/// States in a row, joined by different noisy segments of `slots` slots, with a loop at the end.
pub fn chain(states: usize, slots: usize) -> String {
    let segment = |from: usize| {
        let mut pump = Pump::irregular(slots, true, from as u64);
        pump.tenths[0] = 0;
        pump.segment(from, from, (from + 1).min(states - 1))
    };
    model(states, &(0..states).map(segment).collect::<String>())
}

/// A ring in which every state also has a segment to a random other.
pub fn nested(states: usize) -> String {
    let mut rng = Rng::with_seed(1);
    let ends =
        (0..states).flat_map(|from| [(from, (from + 1) % states), (from, rng.usize(..states))]);
    model(
        states,
        &ends
            .enumerate()
            .map(|(name, (from, to))| Pump::irregular(2, true, name as u64).segment(name, from, to))
            .collect::<String>(),
    )
}
