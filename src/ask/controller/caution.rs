//! What a reader must know before trusting an answer.

use crate::ask::inquiry::Inquiry;
use crate::ask::run::upset_in_words;
use crate::control::Controller;
use crate::math::{CancelToken, IntervalSet, Stop};
use crate::model::Automaton;
use crate::model::description::Coverage;
use crate::simulate::closed_loop::Simulation;
use crate::solve::{Solution, standstill};

const MOST_NAMED: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Caution {
    #[error(
        "{} only because time can stand still, in {segments}; a guard such as x >= 1 makes it pass",
        if *.is_verdict { "this is safe" } else { "some of these levels win" }
    )]
    TimeStandsStill { segments: String, is_verdict: bool },
    #[error(
        "under this strategy time can stand still: schedules of no length may follow one another for ever"
    )]
    TableStopsTime,
    #[error("it was not checked whether this rests on time standing still: {0}")]
    StandstillUnchecked(Stop),
    #[error("the narrowest band reaches above the model's own upper bound")]
    BandBeyondModel,
    /// Why the narrowest band was asked for in vain.
    #[error("{0}")]
    NoBand(String),
    #[error(
        "a loop gains without taking time, so the gain has no limit; the controller leaves it \
         aside, and its value counts only runs in which time passes"
    )]
    GainsWithoutTime,
    #[error(
        "with limited starts, the lowest next mean spends them early and then overfills; seek the lowest \
         long-run mean instead, with --long-run"
    )]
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
    #[error("the file calls itself table {0}, but it has been changed since that was exported")]
    TableChanged(String),
    #[error("the strategy covers only the levels proved to win: {0}")]
    OnlyProvedLevels(String),
}

impl Caution {
    pub fn is_standstill(&self) -> bool {
        matches!(self, Self::TimeStandsStill { .. } | Self::TableStopsTime)
    }

    /// For a reader who has no command line.
    pub fn without_flag(&self) -> String {
        self.to_string().trim_end_matches(", with --long-run").to_owned()
    }

    /// What a trial's run has left aside.
    pub fn of_trial(automaton: &Automaton, run: &Simulation) -> Vec<Self> {
        let conditions = &run.conditions;
        let late = conditions.upsets.iter().filter(|upset| upset.times.lo.to_f64() >= run.duration);
        let rows = || conditions.record.iter().flat_map(|record| &record.rows);
        let has_prices = rows().any(|row| row.price.is_some());
        let mut ways = conditions.equipment.iter().flat_map(|it| it.machines.iter().flatten());
        let pays = ways.any(|way| !way.energy.is_zero());
        let lacks_some = rows().any(|row| row.consumption.is_some() && row.price.is_none());
        let others = [
            (conditions.are_timed() && !run.is_whole()).then_some(Self::TooLongToCompare),
            (has_prices && !pays).then_some(Self::PricesUnused),
            (has_prices && pays && lacks_some).then_some(Self::PricesMissing),
        ];
        let late = late.map(|upset| Self::AfterTheRun(upset_in_words(automaton, upset)));
        late.chain(others.into_iter().flatten()).collect()
    }

    /// Unless the sets hold a level that the model may start from.
    pub(in crate::ask) fn of_start(automaton: &Automaton, sets: &[IntervalSet]) -> Option<Self> {
        let start = automaton.initial_level.as_ref().unwrap_or(&automaton.bounds);
        (!sets[automaton.initial_state].meets(start)).then_some(Self::StartNotCovered)
    }
}

impl Inquiry {
    /// If this solution of `band` rests on time standing still.
    pub(in crate::ask) fn standstill(
        &self,
        band: &Automaton,
        solution: &Solution,
        token: &CancelToken,
    ) -> Option<Caution> {
        if solution.readings.iter().all(IntervalSet::is_empty) {
            return None;
        }
        let found = match standstill(band, solution, &self.cache, token) {
            Ok(found) => found?,
            Err(stop) => return Some(Caution::StandstillUnchecked(stop)),
        };
        let names = found.segments.iter().map(|&at| format!("`{}`", band.segments[at].name));
        let more = (found.segments.len() > MOST_NAMED).then(|| "…".to_owned());
        let names: Vec<String> = names.take(MOST_NAMED).chain(more).collect();
        Some(Caution::TimeStandsStill { segments: names.join(", "), is_verdict: found.verdict })
    }

    /// For any answer that rests on this solution of `band`.
    pub(in crate::ask) fn cautions(
        &self,
        band: &Automaton,
        solution: &Solution,
        token: &CancelToken,
    ) -> Vec<Caution> {
        let is_beyond = band.bounds.hi > self.automaton.bounds.hi;
        let beyond = is_beyond.then_some(Caution::BandBeyondModel);
        let coverage = band.plant().and_then(|plant| plant.coverage);
        let days = coverage.map(Caution::CoversSomeDays);
        self.standstill(band, solution, token).into_iter().chain(beyond).chain(days).collect()
    }

    pub fn controller_cautions(
        &self,
        controller: &Controller,
        token: &CancelToken,
    ) -> Vec<Caution> {
        let mut cautions = self.cautions(controller.band(), &controller.solution, token);
        cautions.extend(controller.gains_without_time().then_some(Caution::GainsWithoutTime));
        let is_unused = self.settings.tolerance.is_some() && controller.objective().is_long_run();
        cautions.extend(is_unused.then_some(Caution::ToleranceUnused));
        if let Some(cushion) = &controller.cushion {
            let units = self.automaton.units();
            let (asked, kept) =
                (units.level(cushion.asked.readable()), units.level(cushion.kept.readable_down()));
            let smaller = Caution::SmallerCushion { asked, kept };
            cautions.extend((cushion.kept < cushion.asked).then_some(smaller));
            cautions.extend((!cushion.steers_all()).then_some(Caution::OutsideCushion));
        }
        let is_unchosen =
            self.settings.objective.is_none() && !controller.objective().is_long_run();
        cautions.extend(
            (is_unchosen && self.automaton.needs_foresight()).then_some(Caution::ShortSighted),
        );
        cautions
    }
}
