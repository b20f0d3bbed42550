//! A report's answers: the verdict, the least bound, the costs and the timetable.

use std::sync::Arc;

use super::{Fact, cut_short, figure_or_cause};
use crate::ask::plant::store;
use crate::ask::run::CushionPrice;
use crate::ask::words::{self, Fractions, sentence};
use crate::ask::{
    Caution, Controller, Error, Inquiry, LeastBound, LongRun, Run, Settled, Simulation, Solved,
    Thresholds, Verdict, on_off,
};
use crate::control::run::simulate::simulate;
use crate::figure::html::{Block, Tone};
use crate::figure::plots::simulation::{LEVEL_PANEL, RivalRun, picture};
use crate::figure::{Figure, Ink, plots};
use crate::math::{Token, counted, rounded};
use crate::model::{Automaton, Document, Origin};
use crate::plant::{Built, Plant, is_edited};

/// On/off control is compared over so many cycles that the levels at the two ends hardly matter,
/// unless that takes more steps than this.
const COMPARED_CYCLES: usize = 200;
const MOST_COMPARED_STEPS: usize = 30_000;
/// One for each of the environment's first segments at the start.
const MOST_CHARTS: usize = 4;
/// Low enough to share a printed page with the results.
const LOW_FIGURE: f64 = 380.0;
const OUTDATED: &str = "Warning: this model was built for other settings than those listed, or by an \
    earlier Seta. The results are the model's own; build it again to be sure that they are the plant's.";

/// All that is worked out about one model.
pub struct Study<'a> {
    pub inquiry: &'a Inquiry,
    pub document: &'a Document,
    /// If the model still follows one.
    pub plant: Option<Plant>,
    /// What building that plant gives now.
    pub rebuilt: Option<Built>,
    pub solved: Solved,
    bound: LeastBound,
    /// The same from the best start level, if the model has one of its own.
    narrowest: Option<LeastBound>,
    /// If the verdict is yes.
    operation: Option<Result<Operation, Error>>,
}

struct Operation {
    controller: Controller,
    long_run: Option<LongRun>,
    cautions: Vec<Caution>,
    settled: Result<Regime, Error>,
}

/// The settled timetable, and runs of it as forecast.
struct Regime {
    timetable: Settled,
    once: Simulation,
    /// Many cycles of it, and of on/off control where the model allows that.
    compared: Option<(Simulation, Thresholds, Simulation)>,
}

impl Operation {
    fn of(inquiry: &Inquiry, token: &Token) -> Result<Self, Error> {
        let controller = inquiry.controller(token)?;
        let levels = inquiry.automaton.initial_level.as_ref();
        Ok(Self {
            long_run: inquiry.long_run(&controller, levels, token)?,
            cautions: inquiry.controller_cautions(&controller, token),
            settled: Regime::of(inquiry, &controller, token),
            controller,
        })
    }
}

impl Regime {
    fn of(inquiry: &Inquiry, controller: &Controller, token: &Token) -> Result<Self, Error> {
        let timetable = inquiry.settled(controller, token)?;
        let repeated = |times: usize| -> Result<Simulation, Error> {
            let run = Run { cycles: times * timetable.schedules.len(), ..Run::default() };
            let scenario = run.scenario(timetable.state, timetable.level().clone())?;
            Ok(simulate(controller, &scenario, token)?)
        };
        let once = repeated(1)?;
        let steps: usize = timetable.schedules.iter().map(|plan| plan.run.phases.len()).sum();
        let times = (COMPARED_CYCLES / timetable.cycles).min(MOST_COMPARED_STEPS / steps).max(1);
        let has_rival = on_off(controller.model(), &once, None).is_some();
        let compared = has_rival.then(|| repeated(times)).transpose()?.and_then(|own| {
            let (thresholds, plain) = on_off(controller.model(), &own, None)?;
            Some((own, thresholds, plain))
        });
        Ok(Self { timetable, once, compared })
    }
}

impl<'a> Study<'a> {
    pub fn of(inquiry: &'a Inquiry, document: &'a Document, token: &Token) -> Result<Self, Error> {
        let solved = inquiry.solve(token)?;
        let is_safe = solved.solution.verdict == Verdict::Yes;
        let plant = Plant::of(document).filter(|_| !is_edited(document));
        Ok(Self {
            rebuilt: plant.as_ref().and_then(|plant| plant.build().ok()),
            plant,
            operation: is_safe.then(|| Operation::of(inquiry, token)),
            bound: inquiry.least_bound(token),
            narrowest: inquiry.automaton.initial_level.is_some().then(|| {
                inquiry
                    .about(Automaton { initial_level: None, ..(*inquiry.automaton).clone() })
                    .least_bound(token)
            }),
            inquiry,
            document,
            solved,
        })
    }

    fn operating(&self) -> Option<&Operation> {
        self.operation.as_ref()?.as_ref().ok()
    }

    fn regime(&self) -> Option<(&Controller, &Regime)> {
        let Operation { controller, settled, .. } = self.operating()?;
        Some((controller, settled.as_ref().ok()?))
    }

    pub fn cautions(&self) -> Vec<Caution> {
        let operating = self.operating().into_iter().flat_map(|operation| &operation.cautions);
        let mut cautions: Vec<Caution> = Vec::new();
        for caution in self.solved.cautions.iter().chain(&self.bound.cautions).chain(operating) {
            cautions.extend((!cautions.contains(caution)).then(|| caution.clone()));
        }
        cautions
    }

    /// With all that qualifies it, and for a no its reasons and remedies.
    pub fn verdict(&self, token: &Token) -> Vec<Block> {
        let Solved { band, solution, steering, cautions } = &self.solved;
        let tone = match solution.verdict {
            Verdict::Yes if cautions.is_empty() && !self.is_outdated() => Tone::Good,
            Verdict::No => Tone::Bad,
            _ => Tone::Doubtful,
        };
        let mut remarks: Vec<String> =
            self.cautions().iter().map(|caution| format!("Warning: {caution}.")).collect();
        remarks.extend(self.is_outdated().then(|| OUTDATED.into()));
        remarks.extend(solution.caveat().map(|it| format!("The levels are not exact: {it}.")));
        remarks.extend(steering.map(|plans| {
            format!("The level is first steered into that band, in {}.", counted(plans, "plan"))
        }));
        if solution.verdict == Verdict::No {
            let why = self.inquiry.why(self.document, &self.solved, token);
            let advice = self.inquiry.advice(self.document, solution, token);
            let repairs = why.repairs.iter().map(|repair| repair.text(&band.units));
            let remedies = repairs.chain(advice.remedies.into_iter().map(|remedy| remedy.text));
            remarks.extend(why.explanation.reasons.iter().map(|reason| reason.text.clone()));
            remarks.extend(advice.causes);
            remarks.extend(remedies.map(|remedy| format!("Remedy: {remedy}.")));
        }
        let meaning = words::meaning(band, solution.verdict);
        vec![Block::Banner(tone, self.headline(), meaning), Block::List(remarks)]
    }

    /// Whether the listed inputs may not be what was solved.
    fn is_outdated(&self) -> bool {
        let is_same = |built: &Built| built.automaton.segments == self.inquiry.automaton.segments;
        self.plant.is_some() && !self.rebuilt.as_ref().is_some_and(is_same)
    }

    fn headline(&self) -> String {
        match self.solved.rests_on_standstill() {
            true => "Safe only if time stands still".into(),
            false => words::headline(&self.solved.band, &self.solved.solution),
        }
    }

    pub fn results(&self) -> Vec<Fact> {
        let Solved { band, solution, .. } = &self.solved;
        let (units, state) = (&band.units, band.initial_state);
        let (start, bound) = match &self.plant {
            Some(plant) => (
                "Safe levels to start from".into(),
                format!("Least {} (highest level)", store(plant)),
            ),
            None => {
                (format!("Winning levels at {}", band.states[state]), "Least upper bound".into())
            }
        };
        let mut least = words::least_bound(units, &self.bound);
        if let Some(less) =
            self.narrowest.as_ref().filter(|it| it.upper.is_some() && it.upper != self.bound.upper)
        {
            least = format!(
                "{} from the best start level\n{least} from the one given",
                words::least_bound(units, less)
            );
        }
        let mut facts: Vec<Fact> = vec![
            ("Verdict".into(), self.headline()),
            (start, words::levels(units, &solution.winning[state], Fractions::None)),
            (bound, least),
        ];
        if let Some(Operation { controller, long_run: Some(long_run), .. }) = self.operating() {
            let value = words::long_run_value(units, controller.objective(), long_run);
            facts.push((words::long_run_title(controller.objective()).into(), value));
        }
        let price = self.operating().and_then(|operation| CushionPrice::of(&operation.controller));
        facts.extend(price.map(|price| ("Price of the cushion".into(), price.words)));
        if let Some((_, regime)) = self.regime() {
            let [least, most] = regime.once.envelope.map(words::decimal);
            let mean = units.level(words::decimal(regime.once.mean()));
            facts.push(("Mean level, once settled".into(), mean));
            facts.push((
                "Worst cases around that".into(),
                format!("{least} to {}", units.level(most)),
            ));
            facts.extend(self.against_on_off(regime));
        }
        facts
    }

    fn against_on_off(&self, Regime { timetable, compared, .. }: &Regime) -> Vec<Fact> {
        let (model, units) = (&self.inquiry.automaton, &self.inquiry.automaton.units);
        let Some((own, Thresholds { on, off }, plain)) = compared else {
            let cause = "not worked out: that needs a single pump which fills the store";
            let is_missed = self.plant.is_some() && model.has_costs();
            return Vec::from_iter(is_missed.then(|| ("On/off control".into(), cause.into())));
        };
        let period = timetable.duration().to_f64() / timetable.cycles as f64;
        let cycles = (own.duration / period).round();
        let each = |total: f64| {
            format!(
                "{} {}",
                units.money(rounded(total / cycles, 2)),
                words::per(units, Some(period))
            )
        };
        let [on, off] = [on, off].map(|level| units.level(words::decimal(*level)));
        let does = match model.has_costs() {
            true => each(plain.cost),
            false => format!("mean level {}", units.level(words::decimal(plain.mean()))),
        };
        let breaks = if plain.violations > 0 { "; it breaks the bounds even so" } else { "" };
        let over = counted(cycles as usize, "cycle");
        let how = format!("{does}\non at {on} and off at {off}, over {over} as forecast{breaks}");
        let mut facts: Vec<Fact> = vec![("On/off control".into(), how)];
        if model.has_costs() {
            let saved = plain.cost - own.cost;
            let share = (plain.cost > 0.0).then(|| rounded(100.0 * saved / plain.cost, 1));
            let share = share.map(|share| format!(" ({share}%)")).unwrap_or_default();
            facts.push(("Saving over on/off control".into(), each(saved) + &share));
        }
        facts
    }

    fn timetable(&self) -> Vec<Fact> {
        let Some((controller, Regime { timetable, .. })) = self.regime() else { return Vec::new() };
        let runs = cut_short(words::timetable(controller.band(), timetable), |more| more);
        vec![
            ("As forecast".into(), words::settled(controller.band(), timetable)),
            ("Switching".into(), runs.join("\n")),
        ]
    }

    fn settled_figure(&self, pinned: Option<&Self>) -> Option<Figure> {
        let (controller, regime) = self.regime()?;
        let earlier = pinned.and_then(Self::regime).map(|(_, regime)| RivalRun {
            name: "pinned".into(),
            ink: Ink::Pinned,
            run: Arc::new(regime.once.clone()),
        });
        let mut figure = picture(controller, &regime.once, earlier.as_slice());
        // The results give the winning levels, and a plant's reader does not know the word.
        figure.panels[LEVEL_PANEL].layers.retain(|layer| layer.name != "winning");
        if controller.band().actions().len() <= 2 {
            figure.size[1] = LOW_FIGURE;
        }
        Some(Figure { title: "The level under the settled timetable".into(), ..figure })
    }

    fn chart_legend(&self) -> &'static str {
        match self.inquiry.automaton.needs_foresight() {
            false => "From each level that it may read, the controller plans as follows.",
            true => {
                "From each level that it may read, the controller plans as follows, with the starts \
                 that it has left on a first cycle from the lowest safe level."
            }
        }
    }

    /// The settled timetable, and what the controller does at other levels.
    pub fn operation(&self, pinned: Option<&Self>, token: &Token) -> Vec<Block> {
        let Some(operation) = &self.operation else { return Vec::new() };
        let mut blocks = vec![Block::Heading(words::SETTLED.into())];
        match operation.as_ref().and_then(|operation| operation.settled.as_ref()) {
            Ok(_) => blocks.push(Block::Paragraph(
                "This is what the controller comes to if all goes as forecast. It is no fixed \
                 programme: the controller plans anew at each reading, and only that is proved safe."
                    .into(),
            )),
            Err(cause) => blocks.push(Block::Paragraph(sentence(&format!("there is none: {cause}")))),
        }
        blocks.push(super::beside(self, pinned, Self::timetable));
        blocks.extend(self.settled_figure(pinned).map(|figure| Block::Figure(Box::new(figure))));
        if let Some(Operation { controller, .. }) = self.operating() {
            let chart = |origin: Origin| {
                let chart = plots::strategy::chart(controller, origin, token)
                    .map_err(Error::from)
                    .transpose()?;
                Some(figure_or_cause("the chart", chart.map(|chart| chart.figure)))
            };
            let origins = controller.planner.origins(controller.band().initial_state);
            let charts: Vec<Block> = origins.take(MOST_CHARTS).filter_map(chart).collect();
            if !charts.is_empty() {
                blocks.push(Block::Heading("At other levels".into()));
                blocks.push(Block::Paragraph(self.chart_legend().into()));
                blocks.extend(charts);
            }
        }
        blocks
    }
}
