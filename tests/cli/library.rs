//! The library, from outside the crate.

use seta::{
    Band, Drawing, Error, FigureFormat, Interval, Model, Noise, Notation, Objective, Override,
    Plant, Rational, Rival, Run, Settings, Solver, StrategyFormat, Token, Verdict,
};

fn example(name: &str) -> Model {
    Model::example(name).unwrap()
}

fn exact(text: &str) -> Rational {
    text.parse().unwrap()
}

#[test]
fn overrides_add_up_and_are_blamed_for_their_faults() {
    let (solver, token) = (Solver::new(), Token::new());
    let quiet = example("hydac-h1-noise").with(&[Override::Param("eps".into(), "0".into())]);
    let lowered = quiet.unwrap().with(&[Override::Lower("-1/10".into())]).unwrap();
    let saved = Model::parse(lowered.to_ron()).unwrap();
    assert_eq!(solver.least_bound(&saved, &token).upper, Some(exact("67/80")));
    let Err(Error::BadInput(cause)) = lowered.with(&[Override::Upper("7,5".into())]) else {
        panic!("a decimal comma was taken");
    };
    assert!(cause.to_string().starts_with("upper bound 7,5: a comma"), "{cause}");
    assert_eq!(Model::parse("(version: 1,\n clocks: 3)").unwrap_err().faults[0].line, 2);
}

#[test]
fn relations_class_and_room() {
    let (solver, token, model) = (Solver::new(), Token::new(), example("uncertain-loop"));
    let relation = solver.relation(&model, &["loop"], &token).unwrap();
    let target = Interval::between(exact("2.5"), exact("3.1"));
    assert_eq!(relation.preimage(&target).to_string(), "[37/15, 689/205]");
    assert!(relation.formula(Notation::Latex).contains("w_0"));
    assert!(matches!(solver.relation(&model, &[], &token), Err(Error::BadInput(_))));
    assert_eq!(solver.check(&example("two-cycles"), &token).unwrap().class, "certain, flat");
    let room = solver.room(&example("hydac-h2"), "pump", &token).unwrap();
    // The machine takes 14.2 l in a cycle, and the pump may run for 10 s of it.
    assert_eq!((room.same.lo, &room.differs_at[0]), (exact("1.42"), &Some(exact("1.41"))));
}

#[test]
fn a_strategy_is_written_verified_and_simulated() {
    let (solver, token, model) = (Solver::new(), Token::new(), example("uncertain-loop"));
    let strategy = solver.strategy(&model, &token).unwrap();
    let file = strategy.write(StrategyFormat::Json).unwrap();
    let verified = solver.verify(&model, &file, &token).unwrap();
    let (state, covered) = verified.covered.first_key_value().unwrap();
    assert_eq!(Some(covered), solver.solve(&model, &token).winning(state));
    let narrow = model.with(&[Override::Lower("1".into())]).unwrap();
    assert!(matches!(solver.verify(&narrow, &file, &token), Err(Error::No(_))));
    assert!(matches!(solver.verify(&model, "{", &token), Err(Error::BadInput(_))));

    let mut run = Run::default();
    (run.cycles, run.noise) = (25, Noise::Random);
    let started = model.with(&[Override::Level("3".into())]).unwrap();
    let simulation = solver.simulate(&started, run, &token).unwrap();
    assert_eq!((simulation.violations, simulation.levels[0]), (0, [0.0, 3.0]));
    let figure = solver.figure(&started, &Drawing::Simulation(run), FigureFormat::Svg, &token);
    assert!(figure.unwrap().starts_with(b"<svg"));
    token.cancel();
    assert!(matches!(Solver::new().strategy(&model, &token), Err(Error::Unknown(_))));
}

#[test]
fn settings_choose_band_and_objective() {
    let (token, model, level) = (Token::new(), example("hydac-h2"), exact("7"));
    let mean = |band: Band, objective: Objective| {
        let mut settings = Settings::default();
        (settings.band, settings.objective) = (band, Some(objective));
        Solver::new().with(settings).schedule(&model, "start", &level, &token).unwrap().mean
    };
    let highest_in_band = mean(Band::Narrowest, Objective::Highest);
    assert!(mean(Band::Own, Objective::Lowest) < highest_in_band);
    assert!(highest_in_band < exact("7.9") && exact("7.9") < mean(Band::Own, Objective::Highest));
    let refusal = Solver::new().schedule(&model, "start", &exact("30"), &token).unwrap_err();
    assert_eq!(refusal.verdict, Verdict::No);
}

#[test]
fn a_plant_is_built_as_the_command_line_builds_it() {
    let desk = crate::Desk::new();
    let mut plant = Plant::new("2.2", "4.9", "25.1");
    (plant.noise, plant.slots, plant.sensor) = ("0.1".into(), "2,4,6,8,10".into(), "0.06".into());
    let (model, _) = plant.build(desk.read("hydac-profile.csv"), "hydac-profile.csv").unwrap();
    let flags = "--pump 2.2 --lower 4.9 --upper 25.1 --noise 0.1 --slots 2,4,6,8,10 --sensor 0.06";
    assert_eq!(model.to_ron(), desk.run(&format!("plant hydac-profile.csv {flags}")).out);
    plant.pump = "fast".into();
    assert!(matches!(plant.build("1, 2\n3, 4", "rows.csv"), Err(Error::BadInput(_))));
}

#[test]
fn a_solver_and_its_models_can_be_shared_between_threads() {
    let (solver, model) = (Solver::new(), example("running-example"));
    let verdict = || solver.solve(&model, &Token::new()).verdict();
    assert_eq!(std::thread::scope(|scope| scope.spawn(verdict).join().unwrap()), Verdict::Yes);
}

#[test]
fn rivals_run_on_the_same_noise() {
    let (solver, token) = (Solver::new(), Token::new());
    let pump = example("hydac-h1").with(&[Override::Level("8.3".into())]).unwrap();
    let rival = |model: &Model, rival| solver.rival(model, rival, Run::default(), &token);
    // The figure that `seta compare` computes for these thresholds.
    let bang_bang = rival(&pump, Rival::OnOff(Some([5.76, 25.04]))).unwrap();
    assert_eq!((bang_bang.mean * 200.0).round(), 3012.0);
    assert_eq!(rival(&pump, Rival::OnOff(None)).unwrap().violations, 0);
    assert!(rival(&pump, Rival::Opposite).unwrap().mean > 20.0);
    assert!(matches!(rival(&pump, Rival::OnOff(Some([9.0, 6.0]))), Err(Error::BadInput(_))));
}

#[test]
fn from_a_losing_level_the_best_attempt_ends_in_its_breach() {
    let leak = r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "9"),
        initial: (state: "s", level: "2.5"), states: [(name: "s")],
        segments: [(name: "leak", from: "s", to: "s", steps: [(rate: "-1", guard: "x = 1")])])"#;
    let (solver, token, leak) = (Solver::new(), Token::new(), Model::parse(leak).unwrap());
    assert!(matches!(solver.simulate(&leak, Run::default(), &token), Err(Error::No(_))));
    assert_eq!(solver.attempt(&leak, Run::default(), &token).unwrap().breach, Some(2.5));
}

#[test]
fn holding_one_safe_time_narrows_the_others() {
    let tank = r#"(version: 1, clocks: ["x"], bounds: (lower: "0", upper: "2"),
        initial: (state: "s"), states: [(name: "s")], segments: [(name: "turn", from: "s", to: "s",
        steps: [(rate: "-1"), (rate: "1"), (rate: "-1", guard: "x = 4")])])"#;
    let (solver, token, tank) = (Solver::new(), Token::new(), Model::parse(tank).unwrap());
    let times = |held: &[(Option<&str>, usize, Rational)]| -> Vec<String> {
        let found = solver.safe_times(&tank, "s", &exact("1"), held, &token).unwrap();
        found.iter().map(|safe| safe.times.to_string()).collect()
    };
    assert_eq!(times(&[]), ["[1/2, 1]", "[2, 3]", "[4, 4]"]);
    assert_eq!(times(&[(None, 1, exact("1"))])[1], "[5/2, 3]");
}

#[test]
fn every_setting_of_a_plant_can_be_set_by_its_flag() {
    let mut plant = Plant::default();
    for (flag, text) in
        [("pump", "2"), ("lower", "0"), ("upper", "50"), ("level", "7"), ("spill", "on")]
    {
        plant.set(flag, text).unwrap();
    }
    assert!(plant.pump == "2" && plant.spill);
    let (model, _) = plant.build("duration (h), demand (m3/h)\n12, 1", "day.csv").unwrap();
    assert!(model.to_ron().contains(r#"level: "7""#) && model.to_ron().contains("spill: true"));
    assert!(plant.set("pomp", "2").unwrap_err().to_string().contains("did you mean `pump`"));
}
