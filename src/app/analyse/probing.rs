//! Pointing and dragging in the plane of a relation, or typing the same exactly.

use egui::{Key, PointerButton, Ui};

use crate::app::plot::view::Drawn;
use crate::app::widgets::{Field, id, short_decimal};
use crate::figure::plots::relation::Probe;
use crate::math::{Interval, Rational};

/// How near a drag must start to an interval's end to take hold of it, in points.
const REACH: f32 = 6.0;

/// A drag along one axis: of a whole interval, or of one end away from the other.
pub struct Grip {
    axis: usize,
    held: Rational,
    whole: Option<Interval>,
    /// What Escape goes back to.
    before: Probe,
}

/// Two numbers, with or without brackets. One number stands for both, and no text for none.
fn pair(text: &str) -> Result<Option<[Rational; 2]>, String> {
    let bare = text.trim().trim_matches(['[', ']', '(', ')']).replace('−', "-");
    let numbers: Result<Vec<Rational>, _> =
        bare.split([',', ';']).map(|part| part.trim().parse()).collect();
    match numbers.as_deref() {
        _ if bare.is_empty() => Ok(None),
        Ok([only]) => Ok(Some([only.clone(), only.clone()])),
        Ok([first, second]) => Ok(Some([first.clone(), second.clone()])),
        _ => Err(format!("`{text:.40}` is not two numbers, such as 2.5, 10/3")),
    }
}

/// The probe as fields. Returns whether a point was typed.
pub fn type_in(
    ui: &mut Ui,
    probe: &mut Probe,
    objection: &mut Option<String>,
    has_sources: bool,
) -> bool {
    let mut field = |name: &str, hint: &str, current: Option<[&Rational; 2]>| {
        ui.label(name);
        let current =
            current.map(|pair| pair.map(Rational::exact_text).join(", ")).unwrap_or_default();
        let typed = Field {
            id: id(("probe", name)),
            name: &format!("Exact {}", name.to_lowercase()),
            hint,
            width: 84.0,
        }
        .show(ui, &current);
        (typed.committed && typed.text != current).then(|| pair(&typed.text))
    };
    let interval = |[lo, hi]: [Rational; 2]| {
        Interval::new(lo, hi).ok_or("the lower end must come first".to_owned())
    };
    let mut intervals = vec![("Target", &mut probe.target)];
    intervals.extend(has_sources.then_some(("Source", &mut probe.source)));
    for (name, levels) in intervals {
        if let Some(typed) = field(name, "a, b", levels.as_ref().map(|it| [&it.lo, &it.hi])) {
            *objection = typed
                .and_then(|ends| ends.map(interval).transpose())
                .map(|typed| *levels = typed)
                .err();
        }
    }
    let Some(typed) = field("Point", "w₀, w₁", probe.point.as_ref().map(|point| point.each_ref()))
    else {
        return false;
    };
    *objection = typed.map(|typed| probe.point = typed).err();
    probe.point.is_some()
}

/// A click asks for a run. A drag upwards sets the target, and one across the source, which only a
/// relation in the plane has.
pub fn point_and_drag(
    ui: &Ui,
    drawn: &Drawn,
    (probe, grip): (&mut Probe, &mut Option<Grip>),
    (bounds, has_sources): (&Interval, bool),
) {
    let (is_escaped, is_down) =
        ui.input(|input| (input.key_pressed(Key::Escape), input.pointer.any_down()));
    if let Some(released) = grip.take_if(|_| is_escaped || !is_down)
        && is_down
    {
        *probe = released.before;
    }
    let exact = |point: [f64; 2]| {
        [0, 1].map(|axis| bounds.nearest(&short_decimal(point[axis], drawn.span()[axis])))
    };
    let Some(pixel) = drawn.response.interact_pointer_pos() else { return };
    let point = exact(drawn.value(pixel));
    if drawn.response.clicked() {
        probe.point = (!drawn.response.double_clicked()).then(|| point.clone());
    }
    let origin = ui.input(|input| input.pointer.press_origin());
    if let Some(origin) = origin
        && drawn.response.drag_started_by(PointerButton::Primary)
    {
        let travel = (pixel - origin).abs();
        let axis = usize::from(!has_sources || travel.y > travel.x);
        let existing = if axis == 1 { probe.target.clone() } else { probe.source.clone() };
        let held = exact(drawn.value(origin))[axis].clone();
        let is_at =
            |end: &Rational| (drawn.pixel([end.to_f64(); 2])[axis] - origin[axis]).abs() < REACH;
        let (whole, held) = match existing {
            Some(levels) if is_at(&levels.hi) => (None, levels.lo),
            Some(levels) if is_at(&levels.lo) => (None, levels.hi),
            levels => (levels.filter(|levels| levels.contains(&held)), held),
        };
        *grip = Some(Grip { axis, held, whole, before: probe.clone() });
    }
    if let Some(Grip { axis, held, whole, .. }) = grip.as_ref()
        && drawn.response.dragged_by(PointerButton::Primary)
    {
        let interval = match whole {
            Some(whole) => Some(whole.plus(&Interval::point(&point[*axis] - held))),
            None => Interval::spanning([held.clone(), point[*axis].clone()]),
        };
        *if *axis == 1 { &mut probe.target } else { &mut probe.source } = interval;

        ui.ctx().request_repaint();
    }
}
