//! Warnings that qualify an answer, and the checks that raise them.
//!
//! A caution never changes a verdict. It says what a reader must know before relying on it.

use crate::ask::inquiry::Inquiry;
use crate::ask::run::disturbance_in_words;
use crate::control::Controller;
use crate::math::{CancelToken, IntervalSet, Stop};
use crate::model::Automaton;
use crate::model::description::Coverage;
use crate::simulate::closed_loop::Simulation;
use crate::solve::{Solution, standstill};

/// How many segments a caution names.
const MOST_NAMED: usize = 3;
const SHORT_SIGHTED: &str = "with limited starts, the lowest next mean spends them early and then \
    overfills; seek the lowest long-run mean instead";

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Caution {
    #[error(
        "{} only because time can stand still, in {segments}; a guard such as x >= 1 makes it pass",
        if *.is_verdict { "this is safe" } else { "some of these levels win" }
    )]
    /// Some levels win only by a Zeno run. `is_verdict` says whether the start level is among them.
    TimeStandsStill { segments: String, is_verdict: bool },
    #[error(
        "under this strategy time can stand still: schedules of no length may follow one another for ever"
    )]
    TableStopsTime,
    #[error("it was not checked whether this rests on time standing still: {0}")]
    StandstillUnchecked(Stop),
    #[error("the narrowest band reaches above the model's own upper bound")]
    BandBeyondModel,
    /// It holds the reason why there is no narrowest band.
    #[error("{0}")]
    NoBand(String),
    #[error(
        "a loop gains without taking time, so the gain has no limit; the controller leaves it \
         aside, and its value counts only runs in which time passes"
    )]
    GainsWithoutTime,
    #[error("{SHORT_SIGHTED}, with --long-run")]
    ShortSighted,
    #[error("time ran out before the table was refined; it is safe all the same")]
    Unrefined,
    #[error(
        "the tolerance has no effect: for a long-run objective, the table is the controller itself"
    )]
    ToleranceUnused,
    #[error("a cushion of {asked} cannot be kept, so the largest that can is used: {kept}")]
    SmallerCushion { asked: String, kept: String },
    #[error(
        "from some winning levels the controller stays safe, but does not get inside the cushion"
    )]
    OutsideCushion,
    /// It holds a burst or an outage in words.
    #[error("the run ends before {0}")]
    AfterTheRun(String),
    #[error("the run is too long to be compared with other controllers")]
    TooLongToCompare,
    #[error("the plant pays for no power, so the record's prices have no effect")]
    PricesUnused,
    #[error("the record has prices only for some of its consumption; the plant's own stood in")]
    PricesMissing,
    #[error(
        "the proof covers {0} recorded days; on the others, some record lies outside its slot's range"
    )]
    CoversSomeDays(Coverage),
    #[error("the strategy does not cover the model's own start level")]
    StartNotCovered,
    /// It holds the id that the file claims.
    #[error("the file calls itself table {0}, but it has been changed since that was exported")]
    TableChanged(String),
    /// It holds the reason why the winning levels are not exact.
    #[error("the strategy covers only the levels proved to win: {0}")]
    OnlyProvedLevels(String),
}

impl Caution {
    pub fn is_standstill(&self) -> bool {
        matches!(self, Self::TimeStandsStill { .. } | Self::TableStopsTime)
    }

    /// The text for a reader who has no command line.
    pub fn without_flag(&self) -> String {
        match self {
            Self::ShortSighted => SHORT_SIGHTED.to_owned(),
            _ => self.to_string(),
        }
    }

    /// The parts of a trial that had no effect on its run.
    pub fn of_trial(automaton: &Automaton, run: &Simulation) -> Vec<Self> {
        let conditions = &run.conditions;
        let mut cautions = Vec::new();
        for disturbance in &conditions.disturbances {
            if disturbance.times.lo.to_f64() >= run.duration {
                cautions.push(Self::AfterTheRun(disturbance_in_words(automaton, disturbance)));
            }
        }
        if conditions.are_timed() && !run.is_whole() {
            cautions.push(Self::TooLongToCompare);
        }
        let rows = || conditions.record.iter().flat_map(|record| &record.rows);
        if rows().any(|row| row.price.is_some()) {
            let machines = conditions.equipment.iter().flat_map(|equipment| &equipment.machines);
            let pays_for_power = machines.flatten().any(|way| !way.energy.is_zero());
            if !pays_for_power {
                cautions.push(Self::PricesUnused);
            } else if rows().any(|row| row.consumption.is_some() && row.price.is_none()) {
                cautions.push(Self::PricesMissing);
            }
        }
        cautions
    }

    /// Warns unless `sets`, one for each state, hold a level that the model may start from.
    pub(in crate::ask) fn of_start(automaton: &Automaton, sets: &[IntervalSet]) -> Option<Self> {
        let start = automaton.initial_level.as_ref().unwrap_or(&automaton.bounds);
        (!sets[automaton.initial_state].meets(start)).then_some(Self::StartNotCovered)
    }
}

impl Inquiry {
    /// Warns if this solution of `band` rests on time standing still.
    pub(in crate::ask) fn standstill(
        &self,
        band: &Automaton,
        solution: &Solution,
        token: &CancelToken,
    ) -> Option<Caution> {
        if solution.readings.iter().all(IntervalSet::is_empty) {
            return None;
        }
        let zeno = match standstill(band, solution, &self.cache, token) {
            Ok(zeno) => zeno?,
            Err(stop) => return Some(Caution::StandstillUnchecked(stop)),
        };
        // Every cycle of a built plant takes time, so these segments were drawn or edited by the user.
        let named = zeno.segments.iter().take(MOST_NAMED);
        let mut names: Vec<String> =
            named.map(|&segment| format!("`{}`", band.segments[segment].name)).collect();
        if zeno.segments.len() > MOST_NAMED {
            names.push("…".into());
        }
        Some(Caution::TimeStandsStill { segments: names.join(", "), is_verdict: zeno.verdict })
    }

    /// The cautions of any answer that rests on this solution of `band`.
    pub(in crate::ask) fn cautions(
        &self,
        band: &Automaton,
        solution: &Solution,
        token: &CancelToken,
    ) -> Vec<Caution> {
        let mut cautions = Vec::from_iter(self.standstill(band, solution, token));
        if band.bounds.hi > self.automaton.bounds.hi {
            cautions.push(Caution::BandBeyondModel);
        }
        if let Some(coverage) = band.plant().and_then(|plant| plant.coverage) {
            cautions.push(Caution::CoversSomeDays(coverage));
        }
        cautions
    }

    /// The cautions of any answer that rests on this controller, including those of its solution.
    pub fn controller_cautions(
        &self,
        controller: &Controller,
        token: &CancelToken,
    ) -> Vec<Caution> {
        let is_long_run = controller.objective().is_long_run();
        let mut cautions = self.cautions(controller.band(), &controller.solution, token);
        if controller.has_instant_reward_loop() {
            cautions.push(Caution::GainsWithoutTime);
        }
        if is_long_run && self.settings.tolerance.is_some() {
            cautions.push(Caution::ToleranceUnused);
        }
        if let Some(cushion) = &controller.cushion {
            if cushion.kept < cushion.asked {
                let units = self.automaton.units();
                cautions.push(Caution::SmallerCushion {
                    asked: units.level(cushion.asked.readable()),
                    kept: units.level(cushion.kept.readable_down()),
                });
            }
            if !cushion.steers_all() {
                cautions.push(Caution::OutsideCushion);
            }
        }
        // A user who has chosen the objective is not warned against it.
        if self.settings.objective.is_none() && !is_long_run && self.automaton.needs_foresight() {
            cautions.push(Caution::ShortSighted);
        }
        cautions
    }
}
