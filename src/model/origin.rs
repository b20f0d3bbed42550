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

/// `fails`, of a segment named `09:00: fails` that leaves `09:00`.
pub fn without_state<'a>(segment: &'a str, state: &str) -> &'a str {
    segment.strip_prefix(state).and_then(|rest| rest.strip_prefix(": ")).unwrap_or(segment)
}

impl Automaton {
    /// Whether the environment picks the segment at any state.
    pub fn environment_picks(&self) -> bool {
        self.environment.contains(&true)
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
        Origin { state, given: self.environment[state].then_some(segment) }
    }

    /// With the nominal segment named, so that it equals the origin of its plans.
    pub fn nominal_origin(&self, state: usize) -> Origin {
        Origin {
            state,
            given: self.environment[state].then(|| self.leaving(state).next()).flatten(),
        }
    }

    /// All at which a state with these segments needs a plan, the nominal one first.
    pub fn origins<'a>(
        &self,
        state: usize,
        leaving: &'a [usize],
    ) -> impl Iterator<Item = Origin> + use<'a> {
        let picks = if self.environment[state] { leaving } else { &[] };
        let given = picks.iter().copied().map(Some).chain(picks.is_empty().then_some(None));
        given.map(move |given| Origin { state, given })
    }

    /// Of the segments `leaving` its state, those from which the controller may choose.
    pub fn open_at<'a>(&self, origin: Origin, leaving: &'a [usize]) -> &'a [usize] {
        if !self.environment[origin.state] {
            return leaving;
        }
        let at = leaving.iter().position(|&segment| origin.given.is_none_or(|it| it == segment));
        at.map_or(&[], |at| &leaving[at..=at])
    }

    /// The segment's name where its state is known.
    pub fn short_name(&self, segment: usize) -> &str {
        let segment = &self.segments[segment];
        without_state(&segment.name, &self.states[segment.from])
    }

    /// What a user calls it: `s`, or `s, if the environment picks late`.
    pub fn describe(&self, Origin { state, given }: Origin) -> String {
        let picked = given.or(self.nominal_origin(state).given);
        let picked = picked
            .map(|segment| format!(", if the environment picks {}", self.short_name(segment)));
        self.moment_of(state) + &picked.unwrap_or_default()
    }

    /// Adds a state like this one, without segments.
    pub fn copy_state(&mut self, state: usize) -> usize {
        self.states.push(self.states[state].clone());
        self.times.push(self.times[state]);
        self.unread.push(self.unread[state].clone());
        self.remembers.push(self.remembers[state]);
        self.environment.push(self.environment[state]);
        self.states.len() - 1
    }
}
