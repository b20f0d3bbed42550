//! Models: read, built in, or changed.

use std::sync::Arc;

use super::error::{Error, ModelError};
use crate::ask::{self, Loaded, Override, Upper};
use crate::model::{Source, examples};

/// A model without faults.
#[derive(Clone, Debug)]
pub struct Model {
    pub(super) loaded: Arc<Loaded>,
    pub(super) source: Arc<Source>,
    pub(super) file_name: Option<String>,
}

impl Model {
    /// Reads and checks the contents of a model file, in any encoding that the program reads.
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, ModelError> {
        let source = Source::from_bytes(contents.as_ref());
        let loaded =
            Loaded::new(&source, &[], Upper::Matters).map_err(|faults| ModelError::of(&faults))?;
        Ok(Self { loaded: Arc::new(loaded), source: Arc::new(source), file_name: None })
    }

    /// One of the built-in models that `seta example` lists.
    pub fn example(name: &str) -> Option<Self> {
        Self::parse(examples::find(name)?.text).ok()
    }

    /// The same model with these changes.
    ///
    /// ```
    /// use seta::{Model, Override, Solver, CancelToken, Verdict};
    ///
    /// let pump = Model::example("hydac-h1").expect("it is built in");
    /// let weak = pump.with(&[Override::Param("pump".into(), "0.5".into())])?;
    /// assert_eq!(Solver::new().solve(&weak, &CancelToken::new()).verdict(), Verdict::No);
    /// # Ok::<(), seta::Error>(())
    /// ```
    pub fn with(&self, overrides: &[Override]) -> Result<Self, Error> {
        let mut source = (*self.source).clone();
        source.document = Some(self.loaded.document.clone());
        let loaded = Loaded::new(&source, overrides, Upper::Matters).map_err(ask::Error::Model)?;
        Ok(Self { loaded: Arc::new(loaded), ..self.clone() })
    }

    /// The same model, which a report names as coming from this file.
    pub fn with_file_name(&self, name: &str) -> Self {
        Self { file_name: Some(name.into()), ..self.clone() }
    }

    /// The names of the states.
    pub fn states(&self) -> impl Iterator<Item = &str> + Clone {
        self.loaded.automaton.state_names().map(String::as_str)
    }

    /// The model as a file, with all changes.
    pub fn to_ron(&self) -> String {
        self.loaded.document.to_ron()
    }

    pub(super) fn state(&self, name: &str) -> Option<usize> {
        self.states().position(|state| state == name)
    }
}
