//! `srfix new`.

use std::path::PathBuf;

use clap::Args;
use srfix_design::Design;
use srfix_design::internal::EXAMPLES;
use srfix_vectors::internal::{Error, Result, write_whole};

use crate::terminal;

/// Start a design from an example
#[derive(Args)]
#[command(after_help = "Examples:
  srfix new --list
  srfix new fir                     writes fir.toml
  srfix new lowpass --from biquad   writes lowpass.toml")]
pub(crate) struct New {
    /// The design's name, or its file
    #[arg(default_value = "mac")]
    name: PathBuf,
    /// The example to start from [default: the one of that name, or mac]
    #[arg(long, value_name = "EXAMPLE")]
    from: Option<String>,
    /// List the examples
    #[arg(long, conflicts_with_all = ["name", "from"])]
    list: bool,
}

impl New {
    pub(crate) fn execute(&self) -> Result<()> {
        if self.list {
            return EXAMPLES.iter().try_for_each(|example| {
                terminal::print(format_args!("{:11} {}", example.name, example.summary()))
            });
        }
        let path = self.name.with_extension("toml");
        let name =
            path.file_stem().unwrap_or_default().to_string_lossy().replace(['-', ' ', '.'], "_");
        let named = |name: &str| EXAMPLES.iter().find(|example| example.name == name);
        let example = match &self.from {
            Some(from) => named(from).ok_or_else(|| {
                Error::at(
                    "--from",
                    format!("there is no example `{from}`"),
                    "`srfix new --list` lists them",
                )
            })?,
            None => named(&name).unwrap_or(&EXAMPLES[0]),
        };
        let text = example.text.replacen(
            &format!("name = \"{}\"", example.name),
            &format!("name = {name:?}"),
            1,
        );
        Design::parse(&text)
            .map_err(|error| Error::at(path.display(), error.cause(), error.fix()))?;
        if path.symlink_metadata().is_ok() {
            return Err(Error::at(
                path.display(),
                "is already there",
                "choose another name, or remove it",
            ));
        }
        write_whole(&path, text.as_bytes())?;
        terminal::print(format_args!("wrote {0}; next, try `srfix check {0}`", path.display()))
    }
}
