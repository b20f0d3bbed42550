//! Who picks the segment at each state.

use super::Automaton;

/// Where the controller makes a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    pub state: usize,
    /// At a state of the environment's, the segment that it has picked. `None` is the nominal one.
    pub given: Option<usize>,
}

impl From<usize> for Origin {
    fn from(state: usize) -> Self {
        Self { state, given: None }
    }
}

impl Automaton {
    /// Whether the environment picks the segment at any state.
    pub fn environment_picks(&self) -> bool {
        self.states.iter().any(|state| state.environment)
    }

    /// The same automaton, with the controller picking the segment at every state.
    pub fn without_environment(&self) -> Self {
        let mut automaton = self.clone();
        for state in &mut automaton.states {
            state.environment = false;
        }
        automaton
    }

    pub fn leaving(&self, state: usize) -> impl Iterator<Item = usize> {
        (0..self.segments.len()).filter(move |&segment| self.segments[segment].from == state)
    }

    /// For each state, the segments that leave it.
    pub fn all_leaving(&self) -> Vec<Vec<usize>> {
        let mut leaving: Vec<Vec<usize>> = vec![Vec::new(); self.states.len()];
        self.edges().enumerate().for_each(|(segment, (from, _))| leaving[from].push(segment));
        leaving
    }

    /// Of the plans that begin with the segment.
    pub fn origin_of(&self, segment: usize) -> Origin {
        let state = self.segments[segment].from;
        Origin { state, given: self.states[state].environment.then_some(segment) }
    }

    /// With the nominal segment named, so that it equals the origin of its plans.
    pub fn nominal_origin(&self, state: usize) -> Origin {
        Origin {
            state,
            given: self.states[state].environment.then(|| self.leaving(state).next()).flatten(),
        }
    }

    /// All at which a state with these segments needs a plan, the nominal one first.
    pub fn origins<'a>(
        &self,
        state: usize,
        leaving: &'a [usize],
    ) -> impl Iterator<Item = Origin> + use<'a> {
        let picks = if self.states[state].environment { leaving } else { &[] };
        let given = picks.iter().copied().map(Some).chain(picks.is_empty().then_some(None));
        given.map(move |given| Origin { state, given })
    }

    /// Of the segments `leaving` its state, those from which the controller may choose.
    pub fn open_at<'a>(&self, origin: Origin, leaving: &'a [usize]) -> &'a [usize] {
        if !self.states[origin.state].environment {
            return leaving;
        }
        let at = leaving.iter().position(|&segment| origin.given.is_none_or(|it| it == segment));
        at.map_or(&[], |at| &leaving[at..=at])
    }

    /// Adds a state like this one, without segments or annotations, and returns its index.
    pub fn copy_state(&mut self, state: usize) -> usize {
        self.states.push(self.states[state].clone());
        self.states.len() - 1
    }
}
