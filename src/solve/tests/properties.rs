//! Seeded random models, against the naive method and against laws that any answer must obey.

use super::*;
use crate::math::{Interval, IntervalSet, Rational, q};
use crate::model::random::{self, ModelKind, RandomNoise};
use crate::solve::relation::formula::polygon_of;
use crate::solve::relation::interleavings;
use crate::testing::{checked, naive, seeds};

fn graph(seed: u64) -> Automaton {
    let margin = if seed % 7 == 6 { q("1/4") } else { Rational::ZERO };
    Automaton { margin, ..checked(&random::graph(seed, ModelKind::cycling(seed))) }
}

pub fn targets(seed: u64, bounds: &Interval) -> Vec<Interval> {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut level = || bounds.width() * Rational::new(rng.i64(0..=12), 12);
    let random = (0..12).map(|index| Interval::spanning((0..=index % 2).map(|_| level())).unwrap());
    random.chain([bounds.clone()]).collect()
}

fn includes(larger: &[IntervalSet], smaller: &[IntervalSet]) -> bool {
    larger.iter().zip(smaller).all(|(larger, smaller)| larger.includes(smaller))
}

#[test]
fn relations_agree_with_elimination_of_all_delays() {
    let (token, mut corner_counts) = (CancelToken::new(), std::collections::BTreeSet::new());
    for seed in seeds(240) {
        let automaton = checked(&random::path(seed, ModelKind::cycling(seed)));
        let (bounds, segment) = (&automaton.bounds, &automaton.segments[0]);
        let (slow, fixed) = (naive::Relation::of(&automaton, segment), relation(&automaton, 0));
        let open =
            Relation::of(segment, interleavings::Ends::exact(), &bounds.lo, None, &token).unwrap();
        for target in targets(seed, bounds) {
            assert_eq!(
                fixed.preimage(&bounds.hi, &target),
                slow.preimage(&target),
                "seed {seed}, {target}"
            );
            assert_eq!(
                open.preimage(&bounds.hi, &target),
                slow.preimage(&target),
                "seed {seed}, {target}"
            );
        }
        if fixed.certain {
            let shapes = fixed.shapes(bounds, &token).unwrap();
            corner_counts.insert(shapes.first().map_or(0, |shape| shape.vertices().len()));
            for shape in shapes {
                let corners = polygon_of(&shape).corners().to_vec();
                assert_eq!(
                    shape.inequalities().count(),
                    if corners.len() == 1 { 0 } else { corners.len() },
                    "seed {seed}"
                );
                assert!(
                    corners
                        .iter()
                        .all(|[w0, w1]| slow.preimage(&Interval::point(w1.clone())).contains(w0)),
                    "seed {seed}"
                );
            }
        }
    }
    assert!((0..=5).all(|count| corner_counts.contains(&count)), "{corner_counts:?}");
}

#[test]
fn composition_and_images_agree_with_preimages() {
    let token = CancelToken::new();
    for seed in seeds(150) {
        let kind = ModelKind { parallel: false, ..ModelKind::cycling(seed) };
        let automaton = checked(&random::path(seed, kind));
        let (once, bounds) = (relation(&automaton, 0), &automaton.bounds);
        let twice = once.then(&once, &token).unwrap();
        let all = targets(seed, bounds);
        for (target, other) in all.iter().zip(&all[1..]) {
            let between = once.preimage(&bounds.hi, target);
            let expected = between
                .hull()
                .map(|between| once.preimage(&bounds.hi, &between))
                .unwrap_or_default();
            assert_eq!(twice.preimage(&bounds.hi, target), expected, "seed {seed}");
            assert!(
                !once.certain
                    || once.image(bounds, other, &token).unwrap().meets(target)
                        == between.meets(other),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn sets_are_fixpoints_and_levels_just_outside_lose() {
    let mut confirmed = 0;
    for seed in seeds(300) {
        let automaton = graph(seed);
        let (solution, slow) = (solved(&automaton), naive::Game::of(&automaton));
        let before = slow.step(&solution.winning);
        assert!(includes(&before, &solution.winning), "seed {seed}");
        assert!(!solution.is_exact() || before == solution.winning, "seed {seed}");
        let hair = q("1/64");
        let mut outside: Vec<(usize, Rational)> = Vec::new();
        for (state, set) in solution.possible.iter().enumerate() {
            let near = set
                .intervals()
                .iter()
                .flat_map(|interval| [&interval.lo - &hair, &interval.hi + &hair]);
            let far = (0..=8).map(|eighths| automaton.bounds.width() * Rational::new(eighths, 8));
            outside.extend(
                near.chain(far).filter(|level| !set.contains(level)).map(|level| (state, level)),
            );
        }
        confirmed += slow.confirm_losing(automaton.bounds.clone(), outside, seed);
    }
    assert!(confirmed > 3000);
}

#[test]
fn sets_grow_with_the_bound_and_shrink_with_noise() {
    for seed in seeds(200) {
        let mut document = random::graph(seed, ModelKind::cycling(seed));
        let (automaton, solution) = (checked(&document), solved(&checked(&document)));
        assert!(
            includes(
                &solved(&automaton.with_upper(&automaton.bounds.hi + q("1/3"))).possible,
                &solution.winning
            ),
            "seed {seed}"
        );
        document.params[0].value = "0.08".into();
        assert!(includes(&solution.possible, &solved(&checked(&document)).winning), "seed {seed}");
    }
}

#[test]
fn answers_move_with_scaled_and_shifted_energies() {
    let (scale, shift) = (q("7/3"), q("-11/5"));
    let scaled =
        |interval: &Interval| Interval::new(&interval.lo * &scale, &interval.hi * &scale).unwrap();
    let moved = |interval: &Interval| scaled(interval).plus(&Interval::point(shift.clone()));
    for seed in seeds(150) {
        let automaton = graph(seed);
        let mut other = Automaton {
            bounds: moved(&automaton.bounds),
            margin: &automaton.margin * &scale,
            ..automaton.clone()
        };
        other.initial_level = automaton.initial_level.as_ref().map(moved);
        for step in other
            .segments
            .iter_mut()
            .flat_map(|segment| &mut segment.paths)
            .flat_map(|path| &mut path.steps)
        {
            (step.rate, step.update) = (scaled(&step.rate).into(), scaled(&step.update).into());
        }
        let (before, after) = (solved(&automaton), solved(&other));
        if before.is_exact() && after.is_exact() {
            let expected: Vec<IntervalSet> = before
                .winning
                .iter()
                .map(|set| set.intervals().iter().map(moved).collect())
                .collect();
            assert_eq!((after.verdict, after.winning), (before.verdict, expected), "seed {seed}");
        }
        if let Some((before, after)) = bounded(&automaton).least().zip(bounded(&other).least()) {
            assert_eq!(before * &scale + &shift, *after, "seed {seed}");
        }
    }
}

#[test]
fn the_least_bound_wins_and_a_hair_less_does_not() {
    let mut exact = 0;
    for seed in seeds(300) {
        let (automaton, kind) = (graph(seed), ModelKind::cycling(seed));
        let bound = bounded(&automaton);
        let under = |upper: Rational| solved(&automaton.with_upper(upper)).verdict;
        match &bound.upper {
            None => assert!(under(q("40")) != Verdict::Yes, "seed {seed}"),
            Some(upper) => {
                assert_eq!(under(upper.clone()), Verdict::Yes, "seed {seed}");
                assert!(upper - &bound.at_least < q("0.000001"), "seed {seed}: {bound:?}");
                let less = &bound.at_least - q("0.000000001");
                assert!(less.is_negative() || under(less) == Verdict::No, "seed {seed}");
            }
        }
        let is_covered_by_theory = kind.noise == RandomNoise::Everywhere
            || (kind.noise == RandomNoise::None && !kind.nested && !kind.parallel);
        assert!(!is_covered_by_theory || bound.verdict != Verdict::Unknown, "seed {seed}");
        assert!(
            kind.noise != RandomNoise::Everywhere || solved(&automaton).is_exact(),
            "seed {seed}"
        );
        exact += usize::from(bound.least().is_some());
    }
    assert!(exact > 60);
}
