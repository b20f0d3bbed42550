//! What drains the level over time, while no action runs.

use crate::figure::{Axis, Hint, Ink, Marks, Panel};
use crate::math::rounded;
use crate::model::document::Units;

/// From the times and the rate of each stretch. `None` if nothing ever drains or fills.
pub fn load_panel(loads: &[([f64; 2], f64)], units: &Units, x: Axis) -> Option<Panel> {
    let loads = || loads.iter().filter(|([from, to], _)| from < to);
    let (drains, fills) =
        (loads().any(|(_, load)| *load > 0.0), loads().any(|(_, load)| *load < 0.0));
    let (name, sign) = match (drains, fills) {
        (false, false) => return None,
        (true, false) => ("consumption", 1.0),
        (false, true) => ("supply", -1.0),
        (true, true) => ("consumption less supply", 1.0),
    };
    let unit = units.rate_unit();
    let columns: Vec<[f64; 3]> =
        loads().flat_map(|(times, load)| times.map(|time| [time, 0.0, sign * load])).collect();
    let hints = loads().map(|(times, load)| Hint {
        along: times.map(|time| [time, sign * load]),
        text: format!("{name} {} {unit}", rounded(sign * load, 2)),
    });
    let heights = columns.iter().map(|column| column[2]).chain([0.0]);
    let y = Axis::around(if unit.is_empty() { "rate" } else { &unit }, "", heights);
    let mut panel = Panel { hints: hints.collect(), ..Panel::new(x, y) };
    let outline = columns.iter().map(|[time, _, load]| [*time, *load]).collect();
    panel.lines("", Ink::Limit, 1.2, [outline]);
    panel.add(name, Ink::Limit, Marks::Band { columns, opacity: 0.3 });
    Some(panel)
}
