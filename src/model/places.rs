//! The text at each place of a document.

use super::diagnostic::Place;
use super::document::{Document, Step};

impl Document {
    /// The text at a place that holds a label or a reference.
    pub fn text_at(&self, place: Place) -> String {
        match place {
            Place::Param(index) => self.params.get(index).map(|param| param.value.clone()),
            Place::Invariant => Some(self.invariant.clone()),
            Place::Lower => Some(self.bounds.lower.clone()),
            Place::Upper => Some(self.bounds.upper.clone()),
            Place::Margin => Some(self.bounds.margin.clone()),
            Place::Cushion => Some(self.bounds.cushion.clone()),
            Place::Sensor => Some(self.bounds.sensor.clone()),
            Place::InitialLevel => Some(self.initial.level.clone()),
            Place::SegmentFrom(index) => {
                self.segments.get(index).map(|segment| segment.from.clone())
            }
            Place::SegmentTo(index) => self.segments.get(index).map(|segment| segment.to.clone()),
            Place::StateTime(index) => self.states.get(index).map(|state| state.time.clone()),
            Place::Unread(index) => self.states.get(index).map(|state| state.unread.clone()),
            Place::Step(at, field) => self
                .segments
                .get(at.segment)
                .and_then(|segment| segment.paths().nth(at.path)?.get(at.step))
                .map(|step| step.text(field)),
            Place::ParallelPath(segment, path) => self
                .segments
                .get(segment)
                .and_then(|segment| segment.parallel.get(path - 1))
                .map(|parallel_path| parallel_path.name.clone()),
            _ => None,
        }
        .unwrap_or_default()
    }

    pub fn set_text_at(&mut self, place: Place, text: String) {
        let slot = match place {
            Place::Param(index) => self.params.get_mut(index).map(|param| &mut param.value),
            Place::Invariant => Some(&mut self.invariant),
            Place::Lower => Some(&mut self.bounds.lower),
            Place::Upper => Some(&mut self.bounds.upper),
            Place::Margin => Some(&mut self.bounds.margin),
            Place::Cushion => Some(&mut self.bounds.cushion),
            Place::Sensor => Some(&mut self.bounds.sensor),
            Place::InitialLevel => Some(&mut self.initial.level),
            Place::StateTime(index) => self.states.get_mut(index).map(|state| &mut state.time),
            Place::Unread(index) => self.states.get_mut(index).map(|state| &mut state.unread),
            Place::InitialState => Some(&mut self.initial.state),
            Place::SegmentFrom(index) => {
                self.segments.get_mut(index).map(|segment| &mut segment.from)
            }
            Place::SegmentTo(index) => self.segments.get_mut(index).map(|segment| &mut segment.to),
            Place::ParallelPath(segment, path) => self
                .segments
                .get_mut(segment)
                .and_then(|segment| segment.parallel.get_mut(path - 1))
                .map(|parallel_path| &mut parallel_path.name),
            Place::Step(at, field) => {
                return self
                    .path_mut(at.segment, at.path)
                    .and_then(|steps| steps.get_mut(at.step))
                    .into_iter()
                    .for_each(|step| step.set_text(field, text.clone()));
            }
            _ => None,
        };
        if let Some(slot) = slot {
            *slot = text;
        }
    }

    pub fn path_mut(&mut self, segment: usize, path: usize) -> Option<&mut Vec<Step>> {
        let segment = self.segments.get_mut(segment)?;
        if path == 0 {
            Some(&mut segment.steps)
        } else {
            segment.parallel.get_mut(path - 1).map(|parallel_path| &mut parallel_path.steps)
        }
    }
}
