//! `seta plant`: builds a model from a consumption profile.

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::input::bytes;
use super::output::{Failure, Report};
use crate::model::document::Bounds;
use crate::model::encoding;
use crate::plant::profile::Profile;
use crate::plant::{Plant, Switching};

#[derive(Args)]
pub struct PlantFlags {
    /// Rows of duration and consumption rate, or - for standard input
    pub profile: PathBuf,
    /// The pump's rate
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub pump: String,
    /// The lower bound
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    pub lower: String,
    /// The upper bound
    #[arg(long, value_name = "U", allow_hyphen_values = true)]
    pub upper: String,
    /// The model file; without it, the model is printed
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// By how much each consumption rate is uncertain
    #[arg(long, value_name = "E", allow_hyphen_values = true)]
    pub noise: Option<String>,
    /// Idle slots may lose up to the noise, too
    #[arg(long, requires = "noise")]
    pub idle_noise: bool,
    /// The slots in which the pump may run, from 1, as 2,4,6-8 [default: all]
    #[arg(long, value_name = "LIST", conflicts_with = "gap")]
    pub slots: Option<String>,
    /// The least time between two switches; the pump may then run across slots
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub gap: Option<String>,
    /// With --gap: the runs in each cycle
    #[arg(long, value_name = "N", default_value_t = 2, requires = "gap")]
    pub runs: usize,
    /// How far inside the winning levels each cycle must end
    #[arg(long, value_name = "M", allow_hyphen_values = true)]
    pub margin: Option<String>,
    /// The start level
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    pub level: Option<String>,
    /// The model's name [default: the profile's]
    #[arg(long)]
    pub name: Option<String>,
}

pub fn plant(flags: &PlantFlags) -> Result<Report, Failure> {
    let profile = Profile::parse(&encoding::decode(&bytes(&flags.profile)?).text)
        .map_err(|error| format!("{}: {error}", flags.profile.display()))?;
    let slots = profile.slots.len();
    let given = |text: &Option<String>| text.clone().unwrap_or_default();
    let plant = Plant {
        name: flags
            .name
            .clone()
            .or_else(|| Some(flags.profile.file_stem()?.to_string_lossy().into()))
            .unwrap_or_default(),
        profile,
        pump: flags.pump.clone(),
        noise: given(&flags.noise),
        idle_noise: flags.idle_noise,
        bounds: Bounds {
            lower: flags.lower.clone(),
            upper: flags.upper.clone(),
            margin: given(&flags.margin),
            ..Bounds::default()
        },
        level: given(&flags.level),
        switching: flags.gap.clone().map_or(Switching::Slots(given(&flags.slots)), |gap| {
            Switching::Spaced { gap, runs: flags.runs }
        }),
    };
    let (document, _) = plant.build()?;
    let Some(out) = &flags.out else { return Ok(Report::text(&document.to_ron())) };
    encoding::write_file(out, document.to_ron().as_bytes())?;
    Ok(Report::new(
        vec![format!("Wrote {}, a cycle of {slots} slots.", out.display())],
        json!({ "out": out.to_string_lossy(), "slots": slots }),
    ))
}
