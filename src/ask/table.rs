//! The controller as a table, which leaves this layer only after replay has verified it.

use std::sync::Arc;

use super::caution::Caution;
use super::error::{BadInput, Error};
use super::inquiry::Inquiry;
use crate::control::export::{Prefix, StrategyFormat};
use crate::control::table::{Strategy, strategy};
use crate::control::verify::{Proof, StrategyFile};
use crate::control::{Controller, LongRun};
use crate::math::Token;

/// A strategy that replay has found sound.
pub struct Table {
    pub controller: Arc<Controller>,
    pub strategy: Strategy,
    pub verified: Verified,
    /// From the model's start, if that is the objective.
    pub long_run: Option<LongRun>,
}

#[derive(Clone, Debug)]
pub struct Verified {
    pub proof: Proof,
    pub cautions: Vec<Caution>,
}

impl Verified {
    pub fn covers_start(&self) -> bool {
        !self.cautions.contains(&Caution::StartNotCovered)
    }
}

impl Table {
    pub fn pieces(&self) -> usize {
        self.strategy.pieces.iter().map(Vec::len).sum()
    }

    /// Only C has names for the `prefix`.
    pub fn write(&self, format: StrategyFormat, prefix: &Prefix) -> Result<String, Error> {
        Ok(self.strategy.write(self.controller.band(), &self.verified.proof, format, prefix)?)
    }
}

impl Inquiry {
    /// The controller for every winning level.
    pub fn table(&self, controller: Arc<Controller>, token: &Token) -> Result<Table, Error> {
        if self.settings.tolerance.is_some_and(|tolerance| tolerance.is_nan() || tolerance <= 0.0) {
            return Err(BadInput::Tolerance.into());
        }
        let strategy = strategy(&controller, self.settings.tolerance, token)?;
        // A safe table is worth the time that it takes to verify, even past the deadline.
        let token = &token.in_overtime();
        let proof = strategy.verify(controller.band(), token)?;
        let mut cautions = self.controller_cautions(&controller, token);
        cautions.extend(controller.solution.caveat().map(Caution::OnlyProvedLevels));
        cautions.extend((!strategy.is_refined).then_some(Caution::Unrefined));
        let is_unused = self.settings.tolerance.is_some() && controller.objective().is_long_run();
        cautions.extend(is_unused.then_some(Caution::ToleranceUnused));
        let long_run = self.long_run(&controller, self.automaton.initial_level.as_ref(), token)?;
        Ok(Table { verified: self.verified(proof, cautions), long_run, controller, strategy })
    }

    /// Checks a strategy file against the model, by exact replay alone.
    pub fn verify(&self, json: &str, token: &Token) -> Result<Verified, Error> {
        let proof = StrategyFile::parse(json)?.verify(&*self.band(token)?, token)??;
        Ok(self.verified(proof, Vec::new()))
    }

    fn verified(&self, proof: Proof, mut cautions: Vec<Caution>) -> Verified {
        if proof.stops_time && !cautions.iter().any(Caution::is_standstill) {
            cautions.push(Caution::TableStopsTime);
        }
        cautions.extend(Caution::of_start(&self.automaton, &proof.winning));
        Verified { proof, cautions }
    }
}
