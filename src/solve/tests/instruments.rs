//! Sensors, unread states and spill.

use super::properties::targets;
use super::*;
use crate::math::{Interval, IntervalSet, Rational, q};
use crate::model::random::{self, ModelKind};
use crate::solve::relation::elimination::Elimination;
use crate::solve::relation::interleavings::InterleavingGraph;
use crate::testing::{checked, example, naive, seeds, sketch, starting_at, with_instruments};

fn graph(seed: u64) -> Automaton {
    let margin = if seed % 5 == 4 { q("1/8") } else { Rational::ZERO };
    Automaton { margin, ..with_instruments(random::graph(seed, ModelKind::cycling(seed)), seed) }
}

#[test]
fn relations_and_corridors_agree_with_elimination() {
    let (token, mut reached) = (CancelToken::new(), 0);
    for seed in seeds(170) {
        let automaton = graph(seed);
        let bounds = &automaton.bounds;
        let open = Cache::default().open_relations(&automaton, &token).unwrap();
        for (index, segment) in automaton.segments.iter().enumerate().take(2) {
            let (slow, fixed) =
                (naive::Relation::of(&automaton, segment), relation(&automaton, index));
            let interleavings = InterleavingGraph::new(&automaton, segment);
            let hulls = Elimination::new(&interleavings, 0, &token).hulls().unwrap();
            let elimination = Elimination::new(&interleavings, 0, &token).within(bounds);
            for target in targets(seed, bounds).into_iter().skip(8) {
                let found = [
                    fixed.preimage(&bounds.hi, &target),
                    open[index].preimage(&bounds.hi, &target),
                    elimination.coreachable(&hulls, &target).unwrap().starts,
                ];
                let expected = slow.preimage(&target);
                assert!(
                    found.iter().all(|set| *set == expected),
                    "seed {seed}: {found:?} {expected}"
                );
                reached += usize::from(!expected.is_empty());
            }
        }
    }
    assert!(reached > 400, "{reached}");
}

#[test]
fn safe_readings_are_the_greatest_fixpoint() {
    let mut settled = 0;
    for seed in seeds(170) {
        let automaton = graph(seed);
        let (solution, slow) = (solved(&automaton), naive::Game::of(&automaton));
        assert!(
            !solution.is_exact() || slow.step(&solution.readings) == solution.readings,
            "seed {seed}"
        );
        assert!(solution.is_exact() || !(automaton.spill || automaton.sensor.is_positive()));
        let anything = IntervalSet::from(Interval::new(q("-1"), q("11")).unwrap());
        let mut surviving = vec![anything; automaton.states.len()];
        for _ in 0..8 {
            let fewer = slow.step(&surviving);
            if fewer == std::mem::replace(&mut surviving, fewer.clone()) {
                assert_eq!(solution.readings, surviving, "seed {seed}");
                settled += usize::from(!surviving[0].is_empty());
                break;
            }
        }
    }
    assert!(settled > 30, "{settled}");
}

#[test]
fn a_sensor_narrows_the_bounds_and_widens_the_margin() {
    let mut safe = 0;
    for seed in seeds(150) {
        let exact = checked(&random::graph(seed, ModelKind::cycling(seed)));
        let (sensor, margin) = (q("1/20"), Rational::new(seed as i64 % 2, 10));
        let narrowed = solved(&Automaton {
            bounds: exact.bounds.shrink(&sensor).unwrap(),
            margin: &margin + &sensor + &sensor,
            ..exact.clone()
        });
        let solution = solved(&Automaton { sensor: sensor.clone(), margin, ..exact });
        assert_eq!(solution.readings, narrowed.winning, "seed {seed}");
        let inside = narrowed.winning[0].intervals().iter().filter_map(|safe| safe.shrink(&sensor));
        assert_eq!(solution.winning[0], inside.collect(), "seed {seed}");
        safe += usize::from(!solution.winning[0].is_empty());
    }
    assert!(safe > 20, "{safe}");
}

#[test]
fn the_least_bound_wins_and_a_hair_less_does_not() {
    let mut exact = 0;
    for seed in seeds(170) {
        let automaton = graph(seed);
        let bound = bounded(&automaton);
        let under = |upper: Rational| solved(&automaton.with_upper(upper)).verdict;
        if let Some(least) = bound.least() {
            assert_eq!(under(least.clone()), Verdict::Yes, "seed {seed}");
            assert!(
                least.is_zero() || under(least - q("0.000000001")) == Verdict::No,
                "seed {seed}"
            );
            exact += 1;
        } else if automaton.spill || automaton.sensor.is_positive() {
            assert_eq!([bound.verdict, under(q("40"))], [Verdict::No; 2], "seed {seed}");
        }
    }
    assert!(exact > 50, "{exact}");
}

#[test]
fn a_reservoir_needs_what_the_sequent_peak_rule_says() {
    let mut enough = 0;
    for seed in seeds(100) {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let inflows: Vec<i64> = (0..rng.usize(2..12)).map(|_| rng.i64(-6..10)).collect();
        let slot = |inflow: &i64| format!("(rate: '[{inflow}, 20]', guard: 'x == 1', reset: [x]),");
        let steps: String = inflows.iter().map(slot).collect();
        let reservoir = Automaton { spill: true, ..sketch("1", "", &[("a", "a", &steps)]) };
        let deficits = inflows.iter().chain(&inflows).scan(0, |deficit, inflow| {
            *deficit = 0.max(*deficit - inflow);
            Some(*deficit)
        });
        let expected = deficits.max().filter(|_| inflows.iter().sum::<i64>() >= 0);
        assert_eq!(
            bounded(&reservoir).least(),
            expected.map(Rational::from).as_ref(),
            "{inflows:?}"
        );
        enough += usize::from(expected.is_some());
    }
    assert!((50..100 * seeds(1).end as usize).contains(&enough), "{enough}");
}

#[test]
fn spilling_readings_reach_above_the_bound() {
    let steps = "(rate: '5', guard: 'x == 1', reset: [x]), (rate: '-2', guard: 'x == 1')";
    let battery = Automaton {
        spill: true,
        sensor: q("0.5"),
        margin: q("1"),
        ..sketch("10", "10", &[("a", "a", steps)])
    };
    let solution = solved(&battery);
    assert_eq!(solution.readings[0].to_string(), "[1/2, 21/2]");
    assert_eq!(solution.winning[0].to_string(), "[1, 10]");
    assert_eq!(solution.verdict, Verdict::Yes);
    assert_eq!(solved(&starting_at(&battery, q("0.9"))).verdict, Verdict::No);
}

#[test]
fn a_sensor_is_named_where_it_is_to_blame() {
    let pump = Automaton { sensor: q("0.5"), ..example("hydac-h1") };
    for (automaton, text) in [
        (starting_at(&pump, q("5.2")), "From a reading of 4.7 l, "),
        (pump.with_upper(q("6.5")), "noise and the sensor spread the level by 1 l"),
    ] {
        let solution = solved(&automaton);
        let found =
            crate::explain::explain(&automaton, &solution, &Cache::default(), &CancelToken::new());
        let reasons = found.unwrap().reasons;
        assert!(reasons.iter().any(|reason| reason.text.contains(text)), "{reasons:?}");
    }
}

#[test]
fn steering_allows_for_every_reading() {
    let steps = "(rate: '-1'), (rate: '1', guard: 'x == 1')";
    let tank = Automaton { sensor: q("0.1"), ..sketch("9", "4", &[("a", "a", steps)]) };
    let band = solved(&tank.with_upper(q("2")));
    assert_eq!(band.readings[0].to_string(), "[1/10, 19/10]");
    // A reading may be 0.1 too high, and each later one 0.2 higher than was planned.
    let plans = |level: &str| {
        bound::narrowest::steering(
            &starting_at(&tank, q(level)),
            &band,
            &Cache::default(),
            &CancelToken::new(),
        )
    };
    assert_eq!(["1.8", "2.6", "2.61", "9"].map(plans), [Some(0), Some(1), Some(2), None].map(Ok));
}
