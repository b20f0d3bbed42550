//! The controller as a table, and strategy files from elsewhere.
//!
//! A table leaves this layer only after `verify` has replayed it exactly, so no export can skip that.

use std::sync::Arc;

use super::caution::Caution;
use super::summary::Summary;
use crate::ask::error::Error;
use crate::ask::inquiry::Inquiry;
use crate::control::Controller;
use crate::control::table::Strategy;
use crate::control::table::lookup::Lookup;
use crate::export::{COptions, Prefix, StrategyFormat};
use crate::math::{CancelToken, Rational};
use crate::model::Document;
use crate::plant::Plant;
use crate::verify::{Proof, StrategyFile, TableId};

/// An id that a file claims is shown up to this length.
const LONGEST_CLAIM: usize = 24;

/// A strategy that replay has found sound.
pub struct Table {
    pub controller: Arc<Controller>,
    pub strategy: Arc<Strategy>,
    /// Its cautions include the summary's.
    pub verified: Verified,
    /// Its long-run value is the one from the model's start.
    pub summary: Summary,
    model_name: String,
    /// For a built plant, the least time between two planned switches.
    spacing: Option<Rational>,
}

/// The result of a successful verification.
#[derive(Clone, Debug)]
pub struct Verified {
    pub id: TableId,
    pub proof: Proof,
    pub cautions: Vec<Caution>,
}

impl Verified {
    pub fn covers_start(&self) -> bool {
        !self.cautions.contains(&Caution::StartNotCovered)
    }
}

impl Table {
    /// The number of linear pieces, over all origins.
    pub fn pieces(&self) -> usize {
        self.strategy.pieces.iter().map(Vec::len).sum()
    }

    /// For each state, the worst of the plans' means over its safe readings.
    pub fn worst_means(&self, token: &CancelToken) -> Result<Vec<Option<f64>>, Error> {
        Ok(self.strategy.worst_means(&self.controller, token)?)
    }

    /// The table as a file. `prefix` begins the names in C, and other formats ignore it.
    pub fn write(&self, format: StrategyFormat, prefix: &Prefix) -> Result<String, Error> {
        let options =
            COptions { model_name: &self.model_name, prefix, spacing: self.spacing.as_ref() };
        Ok(self.strategy.write(self.controller.band(), &self.verified.proof, format, options)?)
    }
}

impl Inquiry {
    /// Tabulates the controller for every winning level, and verifies the table.
    pub fn table(
        &self,
        document: &Document,
        controller: Arc<Controller>,
        token: &CancelToken,
    ) -> Result<Table, Error> {
        let strategy = controller.table(token)?.clone();
        // A safe table is worth the time that it takes to verify, even past the deadline.
        let token = &token.in_overtime();
        let proof = strategy.verify(controller.band(), token)?;
        let summary = self.table_summary(&controller, token)?;
        let mut cautions = summary.cautions.clone();
        cautions.extend(controller.solution.caveat().map(Caution::OnlyProvedLevels));
        let verified = self.verified(strategy.id(controller.band()), proof, cautions);
        let spacing =
            Plant::from_unedited_document(document).and_then(|plant| plant.spacing().ok());
        Ok(Table {
            controller,
            strategy,
            verified,
            summary,
            model_name: document.name.clone(),
            spacing,
        })
    }

    /// Checks a strategy file against the model, by exact replay alone.
    pub fn verify(&self, json: &str, token: &CancelToken) -> Result<Verified, Error> {
        let file = StrategyFile::parse(json)?;
        // The outer error is giving up, and the inner one a flaw.
        let proof = file.verify(&*self.band(token)?, token)??;
        Ok(self.verified_file(&file, proof))
    }

    /// As `verify`, and also gives the table, ready to be run.
    pub(in crate::ask) fn load_table(
        &self,
        json: &str,
        token: &CancelToken,
    ) -> Result<(Lookup, Verified), Error> {
        let file = StrategyFile::parse(json)?;
        let (table, proof) = Lookup::of_file(&file, &*self.band(token)?, token)??;
        Ok((table, self.verified_file(&file, proof)))
    }

    /// Warns if the id that the file claims is not the one computed from its contents.
    fn verified_file(&self, file: &StrategyFile, proof: Proof) -> Verified {
        let id = file.id();
        let mut cautions = Vec::new();
        if let Some(claimed) = &file.table_id
            && *claimed != id.to_string()
        {
            // The claim is arbitrary text from a file, and is about to be printed.
            let shown = claimed.chars().filter(char::is_ascii_graphic).take(LONGEST_CLAIM);
            cautions.push(Caution::TableChanged(shown.collect()));
        }
        self.verified(id, proof, cautions)
    }

    /// Adds the cautions that follow from the proof.
    fn verified(&self, id: TableId, proof: Proof, mut cautions: Vec<Caution>) -> Verified {
        if proof.stops_time && !cautions.iter().any(Caution::is_standstill) {
            cautions.push(Caution::TableStopsTime);
        }
        cautions.extend(Caution::of_start(&self.automaton, &proof.winning));
        Verified { id, proof, cautions }
    }
}
