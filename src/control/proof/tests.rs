use super::claim::Claim;
use crate::control::search::safe_delays::SafeDelays;
use crate::math::{CancelToken, Interval, Rational, Stop, q};
use crate::model::Automaton;
use crate::solve::relation::interleavings::InterleavingGraph;
use crate::solve::{Cache, solve};
use crate::testing::{example, seeds, sketch};

fn limit(
    automaton: &Automaton,
    estimate: &Rational,
    seeks_lowest: bool,
    found: &Rational,
) -> Option<Rational> {
    let goal = &solve(automaton, &Cache::default(), &CancelToken::new()).readings;
    Claim {
        automaton,
        segments: &Vec::from_iter(automaton.leaving(0)),
        estimate,
        goal,
        seeks_lowest,
        best_mean: found,
    }
    .mean_limit(&CancelToken::new())
    .unwrap()
}

/// The means are from a global search by another program, to four decimals.
#[test]
fn the_oil_pumps_best_means_are_nearly_proved() {
    for (name, upper, level, mean) in [
        ("hydac-h1", "467/80", "4.9", "5.0955"),
        ("hydac-h1-noise", "3509/490", "591/98", "5.6689"),
        ("hydac-h1-idle-noise", "3901/490", "3901/490", "6.3004"),
        ("hydac-h2", "7.9", "6.4", "5.5168"),
        ("hydac-h2-noise", "9.1", "4.9", "6.0773"),
        ("hydac-h2-idle-noise", "9.9", "7.5", "6.7765"),
    ] {
        let pump = example(name).with_upper(q(upper));
        let gap = |found: Rational| q(mean) - limit(&pump, &q(level), true, &found).unwrap();
        // A poorer schedule must not lift the floor over the best.
        for gap in [gap(q(mean)), gap(q(mean) + q("0.006")) + q("0.0001")] {
            assert!(gap.is_positive() && gap < q("0.005"), "{name}: {gap}");
        }
    }
}

/// A few stages of a few steps, some with a free duration, updates or lopsided noise that differs by step.
fn random_plant(rng: &mut fastrand::Rng) -> Automaton {
    let mut steps = String::new();
    for _ in 0..rng.usize(1..=3) {
        let last = ["x == 1", "x == 1", "x >= 1/2"][rng.usize(..3)];
        for guard in ["", ["", "x >= 1/4"][rng.usize(..2)], last].into_iter().skip(rng.usize(..2)) {
            let (rate, noise) = (rng.i32(-4..=4), rng.i32(-2..=2).max(0));
            let update = if rng.u8(..5) == 0 { rng.i32(-1..=1) } else { 0 };
            let reset = if guard == last { "x" } else { "" };
            let above = noise * [1, 0, 3][steps.len() % 3];
            steps += &format!(
                "(rate: '[{rate} - {noise}/10, {rate}, {rate} + {above}/10]', update: '{update}', guard: '{guard}', reset: [{reset}]),"
            );
        }
    }
    let segments =
        [("a", "b", steps.as_str()), ("b", "b", "(), (rate: '1'), (rate: '-1', guard: 'x == 1')")];
    Automaton { sensor: Rational::new(rng.i64(0..2), 20), ..sketch("5", "", &segments) }
}

fn mean(automaton: &Automaton, start: &Rational, delays: &[Rational]) -> Rational {
    let (mut level, mut area) = (start.clone(), Rational::ZERO);
    for (step, delay) in automaton.segments[0].steps().zip(delays) {
        let after = &level + &step.rate.nominal * delay;
        area += level.midpoint(&after) * delay;
        level = after + &step.update.nominal;
    }
    area / delays.iter().sum::<Rational>()
}

#[test]
fn no_sampled_schedule_beats_a_limit() {
    let (token, mut tried, mut near) = (CancelToken::new(), 0, 0);
    for seed in seeds(12) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let automaton = random_plant(rng);
        let readings = solve(&automaton, &Cache::default(), &token).readings;
        let Some(safe) = readings[0].hull() else { continue };
        let estimate = &safe.lo + safe.width() * Rational::new(rng.i64(0..=4), 4);
        let chain = InterleavingGraph::new(&automaton, &automaton.segments[0]);
        let count = chain.nodes.len();
        let course =
            SafeDelays::new(chain, &automaton.bounds, &readings[1].hull().unwrap(), &token)
                .unwrap();
        let sample = |_| {
            let wishes: Vec<f64> = (0..count).map(|_| f64::from(rng.i32(-8..=24)) / 16.0).collect();
            mean(&automaton, &estimate, &course.realise(&estimate, &wishes).unwrap())
        };
        let means = Interval::spanning((0..150).map(sample)).unwrap();
        // A claim that is too modest must not show in the limit.
        let floor = limit(&automaton, &estimate, true, &(&means.lo + q("0.01"))).unwrap();
        let ceiling = limit(&automaton, &estimate, false, &(&means.hi - q("0.01"))).unwrap();
        assert!(floor <= means.lo && means.hi <= ceiling, "seed {seed}: {floor} {means} {ceiling}");
        tried += 1;
        near += usize::from(ceiling - floor < means.width() + q("0.05"));
    }
    assert!(tried >= 6 && 2 * near >= tried, "{near} of {tried}");
}

#[test]
fn there_is_no_limit_where_the_method_does_not_reach() {
    let spilling = Automaton { spill: true, ..example("hydac-h1") };
    let instant = sketch("9", "", &[("a", "a", "(rate: '1')")]);
    for automaton in [example("hydac-latency"), spilling, instant] {
        assert_eq!(limit(&automaton, &q("6"), true, &q("6")), None);
    }
}

#[test]
fn the_proof_can_be_cancelled() {
    let (automaton, token, level) = (&example("hydac-h1"), CancelToken::new(), &q("6"));
    let goal = &[automaton.bounds.clone().into()];
    token.cancel();
    let claim = Claim {
        automaton,
        segments: &Vec::from_iter(automaton.leaving(0)),
        estimate: level,
        goal,
        seeks_lowest: true,
        best_mean: level,
    };
    assert_eq!(claim.mean_limit(&token), Err(Stop::Cancelled));
}
