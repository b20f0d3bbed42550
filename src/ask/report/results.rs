//! A report's answers: the verdict, the least bound, the costs and the timetable.

use std::sync::Arc;

use super::{Fact, cut_short, figure_or_cause};
use crate::ask::plant::store;
use crate::ask::run::cycle_word;
use crate::ask::words::{self, Fractions, sentence};
use crate::ask::{
    Caution, Controller, Error, Inquiry, LeastBound, Settled, Simulation, Solved, Table, TableId,
    Thresholds, Verdict, on_off,
};
use crate::figure::html::{Block, Tone};
use crate::figure::plots::simulation::{Purpose, RivalRun, picture};
use crate::figure::{Figure, Ink, plots};
use crate::math::{CancelToken, Rational, counted, rounded};
use crate::model::{Document, Origin};
use crate::plant::{Built, Plant, is_edited};
use crate::simulate::closed_loop::simulate_plans;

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
    /// Where the least bound from any start leaves no safe level to start from, the least that does.
    bound_with_safe_start: Option<Rational>,
    /// If the verdict is yes.
    operation: Option<Result<Operation, Error>>,
}

/// The controller, which is the verified table that every export writes.
struct Operation {
    table: Table,
    settled: Result<Regime, Error>,
}

/// The settled timetable, and runs of it as forecast.
struct Regime {
    settled: Settled,
    /// Of the cycles that the report lists, and of all that the timetable has.
    shown: Simulation,
    whole: Simulation,
    /// Many cycles of it, and of on/off control where the model allows that.
    compared: Option<(Simulation, Thresholds, Simulation)>,
}

impl Operation {
    fn of(inquiry: &Inquiry, document: &Document, token: &CancelToken) -> Result<Self, Error> {
        let table = inquiry.table(document, Arc::new(inquiry.controller(token)?), token)?;
        Ok(Self { settled: Regime::of(inquiry, &table.controller, token), table })
    }
}

impl Regime {
    fn of(inquiry: &Inquiry, controller: &Controller, token: &CancelToken) -> Result<Self, Error> {
        let (model, settled) = (controller.model(), inquiry.settled(controller, token)?);
        let plans = &settled.timetable.schedules;
        let whole = simulate_plans(model, plans);
        let mut compared: Option<(Simulation, Thresholds, Simulation)> = None;
        if on_off(model, &whole, None).is_some() {
            let steps: usize = plans.iter().map(|plan| plan.run.phases.len()).sum();
            let times = match settled.repeating() {
                Some(timetable) => {
                    (COMPARED_CYCLES / timetable.cycles).min(MOST_COMPARED_STEPS / steps)
                }
                None => 1,
            };
            let own = simulate_plans(model, (0..times.max(1)).flat_map(|_| plans));
            compared =
                on_off(model, &own, None).map(|(thresholds, plain)| (own, thresholds, plain));
        }
        let shown = simulate_plans(model, &settled.shown().schedules);
        Ok(Self { settled, shown, whole, compared })
    }
}

impl<'a> Study<'a> {
    pub fn of(
        inquiry: &'a Inquiry,
        document: &'a Document,
        token: &CancelToken,
    ) -> Result<Self, Error> {
        let solved = inquiry.solve(token)?;
        let is_safe = solved.solution.verdict == Verdict::Yes;
        let plant = Plant::of(document).filter(|_| !is_edited(document));
        let operation = match is_safe.then(|| Operation::of(inquiry, document, token)) {
            Some(Err(error @ Error::Input(_))) => return Err(error),
            operation => operation,
        };
        let bound = inquiry.least_bound(token);
        let has_start = inquiry.automaton.initial_level.is_some();
        let narrowest = has_start
            .then(|| inquiry.about(inquiry.automaton.without_start_level()).least_bound(token));
        let from_any_start = narrowest.as_ref().unwrap_or(&bound);
        Ok(Self {
            rebuilt: plant.as_ref().and_then(|plant| plant.build().ok()),
            bound_with_safe_start: inquiry.bound_with_safe_start(from_any_start, token),
            plant,
            operation,
            bound,
            narrowest,
            inquiry,
            document,
            solved,
        })
    }

    pub fn controller(&self) -> Option<&Controller> {
        Some(&self.operating()?.table.controller)
    }

    pub fn table_id(&self) -> Option<TableId> {
        Some(self.operating()?.table.verified.id)
    }

    fn operating(&self) -> Option<&Operation> {
        self.operation.as_ref()?.as_ref().ok()
    }

    fn regime(&self) -> Option<(&Controller, &Regime)> {
        let Operation { table, settled } = self.operating()?;
        Some((&table.controller, settled.as_ref().ok()?))
    }

    pub fn cautions(&self) -> Vec<Caution> {
        let operating = self.operating().into_iter().flat_map(|it| &it.table.verified.cautions);
        let mut cautions: Vec<Caution> = Vec::new();
        for caution in self.solved.cautions.iter().chain(&self.bound.cautions).chain(operating) {
            cautions.extend((!cautions.contains(caution)).then(|| caution.clone()));
        }
        cautions
    }

    /// With all that qualifies it, and for a no its reasons and remedies. `breach` tells of a run that
    /// broke a bound.
    pub fn verdict(&self, breach: Option<String>, token: &CancelToken) -> Vec<Block> {
        let Solved { band, solution, steering, cautions } = &self.solved;
        let is_unqualified = cautions.is_empty() && breach.is_none() && !self.is_outdated();
        let tone = match solution.verdict {
            Verdict::Yes if is_unqualified => Tone::Good,
            Verdict::No => Tone::Bad,
            _ => Tone::Doubtful,
        };
        let mut remarks = Vec::from_iter(breach);
        remarks.extend(self.cautions().iter().map(|caution| format!("Warning: {caution}.")));
        remarks.extend(self.is_outdated().then(|| OUTDATED.into()));
        remarks.extend(solution.caveat().map(|it| format!("The levels are not exact: {it}.")));
        remarks.extend(steering.map(|plans| {
            format!("The level is first steered into that band, in {}.", counted(plans, "plan"))
        }));
        if solution.verdict == Verdict::No {
            let why = self.inquiry.why(self.document, &self.solved, token);
            let advice = self.inquiry.advice(self.document, solution, token);
            let repairs = why.repairs.iter().map(|repair| repair.text(band.units()));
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
        let (units, state) = (band.units(), band.initial_state);
        let (start, bound) = match &self.plant {
            Some(plant) => (
                "Safe levels to start from".into(),
                format!("Least {} (highest level)", store(plant)),
            ),
            None => (
                format!("Winning levels at {}", band.states[state].name),
                "Least upper bound".into(),
            ),
        };
        let mut facts: Vec<Fact> = vec![
            ("Verdict".into(), self.headline()),
            (start, words::levels(units, &solution.winning[state], Fractions::None)),
            (bound, self.least_bound()),
        ];
        if let Some(Operation { table, .. }) = self.operating() {
            let objective = table.controller.objective();
            facts.push(("Controller".into(), sentence(&words::table(table))));
            if let Some(long_run) = &table.summary.long_run {
                let value = words::long_run_value(units, objective, long_run);
                facts.push((words::long_run_title(objective).into(), value));
            }
            if let Some(price) = &table.summary.cushion {
                facts.push(("Price of the cushion".into(), price.words.clone()));
            }
        }
        if let Some((_, regime)) = self.regime() {
            let [least, most] = regime.whole.envelope.map(words::decimal);
            let mean = units.level(words::decimal(regime.whole.mean()));
            facts.push(("Mean level, once settled".into(), mean));
            facts.push((
                "Worst cases around that".into(),
                format!("{least} to {}", units.level(most)),
            ));
            facts.extend(self.against_on_off(regime));
        }
        facts
    }

    /// From the model's start level, from the best one, and with a level that is safe to start from.
    fn least_bound(&self) -> String {
        let units = self.inquiry.automaton.units();
        let own = words::least_bound(units, &self.bound);
        let Some(narrowest) = &self.narrowest else {
            let safe_start =
                self.bound_with_safe_start.iter().map(|it| words::safe_start(units, it));
            return [own].into_iter().chain(safe_start).collect::<Vec<String>>().join("\n");
        };
        match self.bound_with_safe_start.as_ref().or(narrowest.upper.as_ref()) {
            Some(less) if Some(less) != self.bound.upper.as_ref() => format!(
                "{} from the best start level\n{own} from the one given",
                units.level(less.readable_up())
            ),
            _ => own,
        }
    }

    fn against_on_off(&self, Regime { settled, compared, .. }: &Regime) -> Vec<Fact> {
        let (model, units) = (&self.inquiry.automaton, self.inquiry.automaton.units());
        let Some((own, Thresholds { on, off }, plain)) = compared else {
            let cause = "not worked out: that needs a single pump which fills the store";
            let is_missed = self.plant.is_some() && model.has_costs();
            return Vec::from_iter(is_missed.then(|| ("On/off control".into(), cause.into())));
        };
        let period = settled.timetable.duration.to_f64() / settled.timetable.cycles as f64;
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
        let over = counted(cycles as usize, cycle_word(model));
        let how = format!("{does}\non at {on} and off at {off}, over {over} as forecast{breaks}");
        let mut facts: Vec<Fact> = vec![("On/off control".into(), how)];
        if model.has_costs() {
            let saved = plain.cost - own.cost;
            let share = (plain.cost > 0.0).then(|| rounded(100.0 * saved / plain.cost, 1));
            let share = share.map(|share| format!(" ({share}%)")).unwrap_or_default();
            let mut baseline = format!(
                "That is against a switch that pays to fill the store from {on} to {off}, whatever \
                 the price and the forecast."
            );
            if plain.spilled > own.spilled {
                let [theirs, ours] =
                    [plain, own].map(|run| units.level(rounded(run.spilled / cycles, 2)));
                baseline += &format!(
                    " It leaves less room for what flows in for free, and spills {theirs} {}, where \
                     this controller spills {ours}. Lower thresholds would cost less.",
                    words::per(units, Some(period))
                );
            }
            let saving = format!("{}{share}\n{baseline}", each(saved));
            facts.push(("Saving over on/off control".into(), saving));
        }
        facts
    }

    fn timetable(&self) -> Vec<Fact> {
        let Some((controller, Regime { settled, .. })) = self.regime() else { return Vec::new() };
        let band = controller.band();
        let runs = cut_short(words::timetable(band, settled.shown()), |more| more);
        let lines =
            [words::settled(band, settled)].into_iter().chain(words::why_typical(band, settled));
        vec![
            ("As forecast".into(), lines.collect::<Vec<String>>().join("\n")),
            ("Switching".into(), runs.join("\n")),
        ]
    }

    fn settled_figure(&self, pinned: Option<&Self>) -> Option<Figure> {
        let (controller, regime) = self.regime()?;
        let earlier = pinned.and_then(Self::regime).map(|(_, regime)| RivalRun {
            name: "pinned".into(),
            ink: Ink::Pinned,
            run: Arc::new(regime.shown.clone()),
        });
        let mut figure = picture(controller, &regime.shown, earlier.as_slice(), Purpose::Report);
        if controller.band().actions().len() <= 2 {
            figure.size[1] = LOW_FIGURE;
        }
        let title = match regime.settled.typical {
            Some(_) => format!("The level in a typical {}", cycle_word(controller.band())),
            None => "The level under the settled timetable".into(),
        };
        Some(Figure { title, ..figure })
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
    pub fn operation(&self, pinned: Option<&Self>, token: &CancelToken) -> Vec<Block> {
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
        if let Some(controller) = self.controller() {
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
