//! Presents the outcomes: on the terminal, and as the generated part of the manual.

mod chart;
mod markdown;
mod targets;
pub(crate) mod terminal;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::cell::Outcome;
use crate::options::Options;

const BEGIN: &str = "<!-- begin generated figures -->";
const END: &str = "<!-- end generated figures -->";

/// The manual's page on performance, whose figures stand between two marker comments.
pub(crate) struct Page(PathBuf);

impl Page {
    /// Checks the page at once, rather than after minutes of measuring.
    pub(crate) fn open() -> Result<Self, Box<dyn Error>> {
        let page = Self(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/performance.md"));
        page.with_figures("")?;
        Ok(page)
    }

    pub(crate) fn write(
        &self,
        outcomes: &[Outcome],
        options: &Options,
    ) -> Result<(), Box<dyn Error>> {
        fs::write(&self.0, self.with_figures(&markdown::figures(outcomes, options)?)?)?;
        fs::write(self.0.with_extension("svg"), chart::draw(outcomes)?)?;
        println!("\nWrote {} and its chart.", self.0.display());
        Ok(())
    }

    fn with_figures(&self, figures: &str) -> Result<String, String> {
        let problem =
            || format!("{} must exist and hold `{BEGIN}`, then `{END}`", self.0.display());
        let text =
            fs::read_to_string(&self.0).map_err(|error| format!("{}: {error}", problem()))?;
        let (before, rest) = text.split_once(BEGIN).ok_or_else(problem)?;
        let (_, after) = rest.split_once(END).ok_or_else(problem)?;
        Ok(format!("{before}{BEGIN}\n\n{figures}\n{END}{after}"))
    }
}

/// A time in nanoseconds, in a unit that suits it.
fn time(nanos: f64) -> String {
    match nanos {
        ..999.5 => format!("{} ns", three_digits(nanos)),
        ..999_500.0 => format!("{} µs", three_digits(nanos / 1e3)),
        _ => format!("{} ms", three_digits(nanos / 1e6)),
    }
}

fn ratio(ratio: f64) -> String {
    if ratio < 0.01 { format!("{ratio:.4}x") } else { format!("{}x", three_digits(ratio)) }
}

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$}")
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, logs) = values.fold((0.0, 0.0), |(count, logs), x| (count + 1.0, logs + x.ln()));
    (count > 0.0).then(|| (logs / count).exp())
}
