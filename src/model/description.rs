//! The plant from which a model was built, kept in its file so that it can be built again.
//!
//! All of it is text as typed, and an empty text is an absent setting. The name, the units, the
//! bounds and the start level are the document's own.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub slots: Vec<SlotLabels>,
    /// The time of day at which the first slot starts, as `06:00`.
    pub start: String,
    /// The unit in which the pump's rate and the noise are typed.
    pub rate_unit: String,
    /// One `rate_unit` as a rate of the model, where that is not 1.
    pub rate_factor: String,
    pub pump: String,
    /// A rate, or a share of each slot's consumption such as `10%`.
    pub noise: String,
    /// Whether a slot without consumption may lose up to the noise, too.
    pub idle_noise: bool,
    /// The slots in which the pump may run, written like `2, 4, 6-8`.
    pub pump_slots: String,
    pub read_every: String,
    pub gap: String,
    pub runs: String,
    pub max_runs: String,
    pub power: String,
    pub timer: String,
    /// Of the states and segments as they were built, to tell when they have been edited.
    pub fingerprint: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotLabels {
    pub duration: String,
    /// A rate, or `[least, most]`.
    pub consumption: String,
    /// For a kilowatt hour.
    pub price: String,
}

impl Description {
    /// The fields that are one text each, under their keys in the file.
    pub fn texts_mut(&mut self) -> [(&'static str, &mut String); 13] {
        [
            ("pump", &mut self.pump),
            ("noise", &mut self.noise),
            ("pump_slots", &mut self.pump_slots),
            ("read_every", &mut self.read_every),
            ("gap", &mut self.gap),
            ("runs", &mut self.runs),
            ("max_runs", &mut self.max_runs),
            ("power", &mut self.power),
            ("timer", &mut self.timer),
            ("start", &mut self.start),
            ("rate_unit", &mut self.rate_unit),
            ("rate_factor", &mut self.rate_factor),
            ("fingerprint", &mut self.fingerprint),
        ]
    }
}
