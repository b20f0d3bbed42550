//! How work that is under way is shown.

use egui::{Label, ProgressBar, RichText, Ui};

/// Names the task, with a bar once the work reports how far it is.
pub fn progress(ui: &mut Ui, task: &str, share: Option<f32>) {
    let share = share.filter(|share| *share > 0.0);
    let text = match share {
        Some(share) => format!("{task}: {:.0}%", 100.0 * share),
        None => format!("{task}…"),
    };
    ui.add(Label::new(RichText::new(text).size(12.0).weak()).wrap());
    if let Some(share) = share {
        ui.add(ProgressBar::new(share).desired_height(4.0)).accessible_name("Progress");
    }
}
