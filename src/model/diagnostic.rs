//! Faults and warnings, each tied to a place in the document.

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub place: Place,
    /// The byte of the place's text at which the fault starts.
    pub at: usize,
    pub message: String,
    pub hint: Option<String>,
    pub fix: Option<Fix>,
}

impl Diagnostic {
    pub fn error(place: Place, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            place,
            at: 0,
            message: message.into(),
            hint: Some(hint.into()),
            fix: None,
        }
    }

    pub fn warning(place: Place, message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(place, message, hint) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
}

/// A field or an item of the document. Numbers are positions in its lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Model,
    ParamName(usize),
    Param(usize),
    Clock(usize),
    Invariant,
    Lower,
    Upper,
    Margin,
    Sensor,
    Cushion,
    InitialState,
    InitialLevel,
    State(usize),
    StateTime(usize),
    Unread(usize),
    Segment(usize),
    SegmentFrom(usize),
    SegmentTo(usize),
    /// The name of a segment's parallel path, counted as in `StepAt`.
    ParallelPath(usize, usize),
    Step(StepAt, StepField),
}

/// Path 0 is the segment's own steps, path 1 its first parallel path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StepAt {
    pub segment: usize,
    pub path: usize,
    pub step: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StepField {
    Name,
    Rate,
    Invariant,
    Action,
    Guard,
    Update,
    Reset,
    Cost,
    Fee,
    Lower,
    Upper,
}

/// A change that mends a fault.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fix {
    DeclareClock(String),
    DeclareParam(String),
    /// Puts this text in the diagnostic's place.
    Replace(String),
}

/// The known name that `typed` is most likely a slip for.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = typed.chars().count();
    let typed = typed.to_lowercase();
    let candidates = known.into_iter().take(500).filter(|name| length <= 64 && name.len() <= 256);
    let scored = candidates.map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name));
    scored.min().filter(|(distance, _)| *distance <= length / 3).map(|(_, name)| name)
}

impl Place {
    /// The model's own settings that are levels.
    pub const LEVELS: [Self; 6] =
        [Self::Upper, Self::Lower, Self::InitialLevel, Self::Margin, Self::Sensor, Self::Cushion];

    /// Whether its text is a number, an amount or a constraint, rather than a name.
    pub fn holds_label(self) -> bool {
        match self {
            Self::Step(_, field) => {
                !matches!(field, StepField::Name | StepField::Action | StepField::Reset)
            }
            Self::Param(_)
            | Self::Invariant
            | Self::Lower
            | Self::Upper
            | Self::Margin
            | Self::Sensor
            | Self::InitialLevel
            | Self::Unread(_) => true,
            _ => false,
        }
    }

    pub fn segment(self) -> Option<usize> {
        match self {
            Self::Segment(index)
            | Self::SegmentFrom(index)
            | Self::SegmentTo(index)
            | Self::ParallelPath(index, _) => Some(index),
            Self::Step(at, _) => Some(at.segment),
            _ => None,
        }
    }
}

impl StepField {
    /// In the order of the file.
    pub const ALL: [Self; 11] = [
        Self::Name,
        Self::Rate,
        Self::Invariant,
        Self::Action,
        Self::Guard,
        Self::Update,
        Self::Reset,
        Self::Cost,
        Self::Fee,
        Self::Lower,
        Self::Upper,
    ];

    /// The first so many that hold all that is used. Costs and bounds come in pairs.
    pub fn in_use(is_used: impl Fn(Self) -> bool) -> &'static [Self] {
        let pair = [Self::Lower, Self::Cost].into_iter().map(|first| first as usize);
        let mut used = pair.filter(|&at| Self::ALL[at..at + 2].iter().any(|&field| is_used(field)));
        &Self::ALL[..used.next().map_or(Self::Cost as usize, |first| first + 2)]
    }

    /// The field's name in the file.
    pub fn key(self) -> &'static str {
        [
            "name",
            "rate",
            "invariant",
            "action",
            "guard",
            "update",
            "reset",
            "cost",
            "fee",
            "lower",
            "upper",
        ][self as usize]
    }
}

impl std::fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.message)?;
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}
