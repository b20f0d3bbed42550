//! Cushions, and runs that meet what the model does not tell.

use super::*;
use crate::math::Stop;
use crate::model::automaton::Cushion;
use crate::simulate::closed_loop::simulate_under;
use crate::simulate::conditions::{Conditions, Disturbance};
use crate::testing::{interval, starting_at, with_instruments};

fn cushioned(automaton: &Automaton, share: &str) -> Automaton {
    Automaton {
        cushion: Cushion { size: q(share), is_share: true, ..Cushion::default() },
        ..automaton.clone()
    }
}

#[test]
fn a_cushion_is_kept_and_changes_no_winning_level() {
    let (token, mut kept, mut steered) = (CancelToken::new(), 0, 0);
    for seed in seeds(36) {
        let document =
            random::graph(seed, ModelKind { parallel: false, ..ModelKind::cycling(seed) });
        let plain =
            if seed % 2 == 0 { checked(&document) } else { with_instruments(document, seed / 2) };
        let plain = if seed % 5 == 0 { random::handed_over(plain, seed) } else { plain };
        let solution = crate::solve::solve(&plain, &Cache::default(), &token);
        if !solution.is_exact() || solution.winning[0].is_empty() {
            continue;
        }
        let objective = [Objective::Lowest, Objective::LongRunHighest][seed as usize / 2 % 2];
        let controller =
            controller(&cushioned(&plain, "0.1"), false, objective).within_tolerance(Some(0.5));
        let table = controller.table(&token).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        let proof = table.verify(&plain, &token).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        assert_eq!(proof.winning[0], solution.winning[0], "seed {seed}");
        let cushion = controller.cushion.as_ref().unwrap();
        let [least, most] = [&cushion.bounds.lo, &cushion.bounds.hi].map(Rational::to_f64);
        let Some(inside) = cushion.winning[0].hull() else { continue };
        for noise in [Noise::Low, Noise::High] {
            let scenario = Scenario { state: 0, level: inside.lo.clone(), cycles: 6, noise, seed };
            let run = simulate(&controller, &scenario, &token).unwrap();
            assert!(
                least - 1e-9 <= run.envelope[0] && run.envelope[1] <= most + 1e-9,
                "seed {seed}"
            );
        }
        kept += usize::from(cushion.kept.is_positive());
        steered += usize::from(cushion.kept.is_positive() && controller.subcontrollers.len() > 2);
    }
    assert!(kept > 5 && steered > 1, "{kept} {steered}");
}

#[test]
fn the_controller_steers_inside_the_largest_cushion_that_there_is() {
    let pump = cushioned(&example("hydac-h1"), "1/2");
    let controller = controller(&pump, false, Objective::Lowest);
    let cushion = controller.cushion.as_ref().unwrap();
    assert_eq!(cushion.kept, (q("25.1") - q("5.8375")) / q("2"));
    for level in ["4.9", "25.1"] {
        let scenario =
            Scenario { state: 0, level: q(level), cycles: 4, noise: Noise::Nominal, seed: 0 };
        let run = simulate(&controller, &scenario, &CancelToken::new()).unwrap();
        assert!((14.5..15.5).contains(&run.ends[3][1]), "{:?}", run.ends);
    }
}

#[test]
fn a_level_that_cannot_get_inside_the_cushion_keeps_its_own_long_run() {
    let still = sketch("10", "", &[("a", "a", "(guard: 'x == 1')")]);
    let still = cushioned(&starting_at(&still, q("1/2")), "0.1");
    let controller = controller(&still, false, Objective::LongRunLowest);
    assert!(!controller.cushion.as_ref().unwrap().steers_all());
    assert_eq!(testing::long_run(&controller, "1/2").value, 0.5);
    // A run that was not followed to its end proves nothing about staying outside.
    let cancelled = CancelToken::new();
    cancelled.cancel();
    let subcontroller =
        controller.long_run_subcontroller(0, Some(&interval("1/2", "1/2")), &cancelled);
    assert_eq!(subcontroller.err(), Some(Stop::Cancelled));
}

#[test]
fn a_burst_is_not_held_at_the_bound_and_the_run_ends_on_time() {
    let steps = "(rate: '1', action: pump), (rate: '-1', guard: 'x == 1')";
    let controller = controller(&sketch("4", "", &[("a", "a", steps)]), false, Objective::Lowest);
    let disturbances = vec![Disturbance { times: interval("1", "3/2"), rate: Some(q("-7")) }];
    let conditions =
        Arc::new(Conditions { end: Some(q("6.25")), disturbances, ..Conditions::default() });
    let scenario = Scenario { state: 0, level: q("0"), cycles: 99, noise: Noise::Nominal, seed: 0 };
    let run = simulate_under(&controller, &scenario, &conditions, &CancelToken::new()).unwrap();
    // The plan made at 1 ends at -3.5, and the pump then runs without a pause.
    assert_eq!((run.duration, run.min, &run.alarms[..]), (6.25, -3.5, &[2.0, 3.0, 4.0, 5.0][..]));
    assert_eq!((run.outside.len(), run.outside[0][0]), (1, 1.0));
    assert_eq!((run.cycle_starts.len(), run.cycles_with_breach()), (7, 5));
}
