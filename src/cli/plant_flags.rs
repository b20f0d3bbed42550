//! The flags of `seta plant`.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use std::path::PathBuf;

use clap::Args;

use crate::model::setting::{About, Need, Setting, SettingGroup, SettingKind, Texts};
use crate::plant::Plant;
use crate::profile::{ImportOption, ImportOptions, Profile};

const PRICES_HEADING: &str = "The prices";

#[derive(Args)]
pub struct PlantFlags {
    /// A table of consumption as text, .xlsx or .ods, an EPANET file, or - for standard input
    pub profile: PathBuf,
    /// The model file; without it, the model is printed
    #[arg(long, value_name = "FILE")]
    pub out: Option<PathBuf>,
    /// The model's name [default: the profile's]
    #[arg(long)]
    name: Option<String>,
    /// What the model says of itself
    #[arg(long, value_name = "TEXT")]
    description: Option<String>,
    #[command(flatten)]
    pub tables: TableFlags,
    /// Prices from a second file, in any form that a profile may have
    #[arg(long, value_name = "FILE", help_heading = PRICES_HEADING)]
    pub prices: Option<PathBuf>,
}

impl PlantFlags {
    pub fn plant(&self, profile: &Profile) -> Plant {
        let stem = || Some(self.profile.file_stem()?.to_string_lossy().into());
        let mut plant = Plant::new(
            self.name.clone().or_else(stem).unwrap_or_default(),
            self.tables.settings.clone(),
        );
        plant.summary = self.description.clone().unwrap_or_default();
        plant.set_profile(profile);
        plant
    }
}

/// One flag for each setting of a plant, and for each import option.
#[derive(Default)]
pub struct TableFlags {
    settings: Texts,
    pub import: ImportOptions,
}

/// One flag for each import option, for a record.
pub struct ImportFlags(pub ImportOptions);

fn import_flag(option: ImportOption) -> Arg {
    let [flag, value, _] = option.words();
    let checked = move |text: &str| {
        ImportOptions::default().set(option, Some(text)).map(|()| text.to_owned())
    };
    let arg = Arg::new(flag).long(flag).value_name(value).value_parser(checked);
    use ImportOption::{PriceColumn, PriceUnit, Scale, Step, Tariff, Where};
    let is_of_prices = matches!(option, PriceColumn | PriceUnit | Tariff);
    arg.allow_hyphen_values(matches!(option, Step | Scale | Tariff))
        .action(if option == Where { ArgAction::Append } else { ArgAction::Set })
        .help(option.help().trim_end_matches('.'))
        .help_heading(if is_of_prices {
            PRICES_HEADING
        } else {
            "The profile, where it leaves a choice"
        })
}

fn flag(setting: Setting) -> Arg {
    let About { flag, kind, group, need, default, help, .. } = setting.about();
    let heading = match group {
        SettingGroup::Tank => "The tank",
        SettingGroup::Pump => "The pumps",
        SettingGroup::Uncertainty => "Noise and readings",
    };
    let default = if default.is_empty() { String::new() } else { format!(" [default: {default}]") };
    let arg = Arg::new(flag).long(flag).help_heading(heading).help(format!("{help}{default}"));
    let value_name = match kind {
        SettingKind::Switch => return arg.action(ArgAction::SetTrue),
        SettingKind::Level => "LEVEL",
        SettingKind::Rate => "RATE",
        SettingKind::Time => "TIME",
        SettingKind::Power => "KW",
        SettingKind::Count => "N",
        SettingKind::Money => "COST",
        SettingKind::Mode => "[NAME=]RATE[:KW]",
        SettingKind::Reserve => "FROM-TO=LEVEL",
        SettingKind::Vessel => "KIND",
        SettingKind::List => "LIST",
    };
    let action = if setting.is_repeated() { ArgAction::Append } else { ArgAction::Set };
    arg.action(action)
        .value_name(value_name)
        .allow_hyphen_values(true)
        .required(*need == Need::Required)
}

impl Args for TableFlags {
    fn augment_args(command: Command) -> Command {
        let settings = Setting::ALL.map(|setting| match setting {
            Setting::Pump => flag(setting).required(false).required_unless_present("mode"),
            Setting::IdleNoise => flag(setting).requires("noise"),
            Setting::MaxRuns => flag(setting).conflicts_with("runs"),
            _ => flag(setting),
        });
        command.args(settings).args(ImportOption::ALL.iter().copied().map(import_flag))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for TableFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let (mut texts, ImportFlags(mut import)) =
            (Texts::default(), ImportFlags::from_arg_matches(matches)?);
        for setting in Setting::ALL {
            match setting.about() {
                About { kind: SettingKind::Switch, flag, .. } => {
                    texts.switch(setting, matches.get_flag(flag))
                }
                About { flag, .. } => {
                    let given = matches.get_many::<String>(flag).into_iter().flatten();
                    texts.set_entries(setting, &given.cloned().collect::<Vec<String>>())
                }
            }
        }
        import.needs_prices = Plant::has_power(&texts);
        Ok(Self { settings: texts, import })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for ImportFlags {
    fn augment_args(command: Command) -> Command {
        command.args(ImportOption::ALL.iter().map(|&option| {
            let is_of_folding = matches!(option, ImportOption::Fold | ImportOption::Cover);
            let flag = import_flag(option).help_heading("The record, where it leaves a choice");
            flag.requires("record").hide(is_of_folding)
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for ImportFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut import = ImportOptions::default();
        for &option in ImportOption::ALL {
            let texts = matches.get_many::<String>(option.words()[0]);
            let text = texts.map(|texts| texts.cloned().collect::<Vec<String>>().join("\n"));
            import
                .set(option, text.as_deref())
                .map_err(|error| clap::Error::raw(ErrorKind::InvalidValue, error))?;
        }
        Ok(Self(import))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
