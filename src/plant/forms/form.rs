//! What a form must provide: a finite transition system over the states of the station, and the
//! steps of each transition. `graph` turns that into an automaton.

use crate::math::Rational;
use crate::model::document::Segment;
use crate::plant::station::{ModeSwitch, OFF, Station};
use crate::plant::timeline::Timeline;

/// All that the future depends on, apart from the level. It becomes a state of the automaton. The
/// default is the timeline's start, with the station off and free to switch.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct StationState {
    /// The index of the span that starts here.
    pub span: usize,
    pub mode: usize,
    /// The starts that are left in this cycle, or `None` if they are not limited.
    pub starts_left: Option<usize>,
    /// For how much longer the last switch forbids another.
    pub lock: Rational,
    /// The timer's errors since the last reading, in the units of `error_counts`.
    pub switch_errors: usize,
    /// The errors of uncertain rates since the last reading, in the units of `error_counts`.
    pub rate_errors: usize,
}

impl StationState {
    /// The switches that lead from this state's mode through each of `modes` in turn.
    pub fn switches_through(&self, modes: &[usize]) -> impl Iterator<Item = ModeSwitch> {
        let sources = std::iter::once(self.mode).chain(modes.iter().copied());
        sources.zip(modes).map(|(from, &to)| ModeSwitch { from, to })
    }
}

/// A transition of the station. It becomes one segment of the automaton.
pub struct StationMove<Detail> {
    pub to: StationState,
    /// The mode after each of its switches.
    pub modes: Vec<usize>,
    /// How many spans it covers.
    pub span_count: usize,
    pub detail: Detail,
}

/// One way of cutting a plant's time into segments.
pub trait Form {
    /// What else the form needs to know of a move to write its steps.
    type Detail;

    fn timeline(&self) -> &Timeline<'_>;

    fn initial_state(&self) -> StationState;

    /// The moves from a state. None may pass over a reading.
    fn moves(&self, from: &StationState) -> Vec<StationMove<Self::Detail>>;

    /// The move's steps, and a name that no other move from this state has. The name may be empty
    /// if there is no other move. The segment's two ends are left for `graph` to fill in.
    fn segment(&self, from: &StationState, chosen: &StationMove<Self::Detail>) -> Segment;
}

/// Names a move by its switches: `stay`, `start`, `stop, start`, `run fast` or `5 switches`.
pub fn switches_in_words(station: &Station, modes: &[usize]) -> String {
    let verb = |&mode: &usize| {
        if mode == OFF {
            "stop".into()
        } else if station.has_several_ways_to_run() {
            format!("run {}", station.modes[mode].name)
        } else {
            "start".into()
        }
    };
    match modes.len() {
        0 => "stay".into(),
        1 | 2 => modes.iter().map(verb).collect::<Vec<String>>().join(", "),
        switches => format!("{switches} switches"),
    }
}
