//! The manual's page on performance, and the files beside it.

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use super::{chart, csv, headlines};
use crate::harness::outcome::Outcome;
use crate::options::Options;

/// Each block of figures on it stands between two comments that name the block.
pub(crate) struct Page(PathBuf);

impl Page {
    /// Checks that the page has every block.
    pub(crate) fn open() -> Result<Self, String> {
        let page = Self(Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/performance.md"));
        let names = headlines::BLOCKS.iter().map(|&(name, _)| name).chain([MACHINE]);
        page.with_blocks(names.map(|name| (name, String::new())))?;
        Ok(page)
    }

    pub(crate) fn write(
        &self,
        outcomes: &[Outcome],
        options: &Options,
    ) -> Result<(), Box<dyn Error>> {
        csv::write(&self.0.with_extension("csv"), outcomes)?;
        let mut blocks = vec![(MACHINE, headlines::provenance(options))];
        blocks.extend(headlines::BLOCKS.map(|(name, figures)| (name, figures(outcomes))));
        for (block, file, draw) in chart::CHARTS {
            let plot = draw(outcomes);
            if let Some(svg) = plot.svg() {
                fs::write(self.0.with_file_name(file), svg)?;
                let (_, text) = blocks.iter_mut().find(|(name, _)| *name == block).unwrap();
                text.insert_str(0, &format!("![{}]({file})\n\n", plot.title));
            }
        }
        fs::write(&self.0, self.with_blocks(blocks)?)?;
        println!("Wrote {}, its charts and its CSV file.", self.0.display());
        Ok(())
    }

    fn with_blocks<'a>(
        &self,
        blocks: impl IntoIterator<Item = (&'a str, String)>,
    ) -> Result<String, String> {
        let path = self.0.display();
        let mut text =
            fs::read_to_string(&self.0).map_err(|error| format!("cannot read {path}: {error}"))?;
        for (name, figures) in blocks {
            let [begin, end] = ["begin", "end"].map(|edge| format!("<!-- {edge} {name} -->"));
            let problem = || format!("{path} must hold `{begin}`, then `{end}`");
            let (before, rest) = text.split_once(&begin).ok_or_else(problem)?;
            let (_, after) = rest.split_once(&end).ok_or_else(problem)?;
            text = format!("{before}{begin}\n\n{}\n\n{end}{after}", figures.trim());
        }
        Ok(text)
    }
}

/// The block that says how and where the figures were measured.
const MACHINE: &str = "machine";
