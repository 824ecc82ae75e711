//! A dot plot of ratios: a row for each cell, in several panels with one logarithmic scale.
//!
//! It has a background of its own, so it reads the same on a light page and a dark one.
//! Contenders differ in shape as well as colour.

use std::collections::BTreeSet;
use std::fmt::{self, Write};

use super::{geometric_mean, ratio};
use crate::contenders::Contender;

const WIDTH: f64 = 920.0;
const LABELS: f64 = 180.0;
const GAP: f64 = 16.0;
const TOP: f64 = 104.0;
const ROW: f64 = 18.0;
/// Roughly the width of a letter in the legend.
const LETTER: f64 = 6.6;

pub(super) struct Plot {
    pub(super) title: &'static str,
    /// The other side of 1x is shaded.
    pub(super) higher_is_better: bool,
    pub(super) panels: Vec<Panel>,
}

pub(super) struct Panel {
    pub(super) title: &'static str,
    /// Each has the name of its row, a contender and a ratio.
    pub(super) dots: Vec<(String, Contender, f64)>,
}

/// A colour, and a marker as a path around the origin.
fn style(who: Contender) -> (&'static str, &'static str) {
    const CIRCLE: &str = "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0";
    const DIAMOND: &str = "M0-5L5 0 0 5-5 0z";
    const SQUARE: &str = "M-3.5-3.5h7v7h-7z";
    const UP: &str = "M0-5L5 4H-5z";
    const DOWN: &str = "M0 5L5-4H-5z";
    const CROSS: &str = "M-1.2-5h2.4v3.8h3.8v2.4h-3.8v3.8h-2.4v-3.8h-3.8v-2.4h3.8z";
    match who {
        Contender::When => ("#0072b2", CIRCLE),
        Contender::Region => ("#009e73", DIAMOND),
        Contender::Delegate => ("#d55e00", UP),
        Contender::Hoare => ("#cc79a7", SQUARE),
        Contender::HoareDelegate => ("#e69f00", DOWN),
        Contender::Kanal => ("#8c959f", SQUARE),
        _ => ("#57606a", CROSS),
    }
}

fn legend(who: Contender) -> String {
    who.title().replace('`', "")
}

impl Plot {
    /// `None` if there is nothing to show.
    pub(super) fn svg(&self) -> Option<String> {
        self.dots().next()?;
        Some(self.draw().expect("writing to a string cannot fail"))
    }

    fn dots(&self) -> impl Iterator<Item = &(String, Contender, f64)> {
        self.panels.iter().flat_map(|panel| &panel.dots)
    }

    fn draw(&self) -> Result<String, fmt::Error> {
        let mut seen = BTreeSet::new();
        let rows: Vec<_> = self.dots().map(|dot| &*dot.0).filter(|&row| seen.insert(row)).collect();
        let contenders: BTreeSet<_> = self.dots().map(|dot| dot.1).collect();
        let height = middle(rows.len()) + 44.0;

        let mut svg = Svg(String::new());
        writeln!(
            svg.0,
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="#1f2328">"##
        )?;
        svg.rect([0.0, 0.0, WIDTH, height], r##"rx="8" fill="#fff""##)?;
        let side = if self.higher_is_better { "right" } else { "left" };
        let title = format!("{} (further {side} is better)", self.title);
        svg.text(GAP, 26.0, r#"font-size="16" font-weight="bold""#, &title)?;
        let mut x = GAP + 6.0;
        for &who in &contenders {
            let (colour, marker) = style(who);
            svg.marker(x, 54.0, colour, marker)?;
            svg.text(x + 12.0, 54.0, r#"font-size="13""#, &legend(who))?;
            x += 2.5 * GAP + LETTER * float(legend(who).len());
        }
        for (i, row) in rows.iter().enumerate() {
            svg.text(GAP, middle(i), "", row)?;
        }
        svg.text(GAP, middle(rows.len()), r#"font-weight="bold""#, "Geometric mean")?;

        let (low, high) =
            self.dots().fold((0.5_f64, 2.0_f64), |(lo, hi), dot| (lo.min(dot.2), hi.max(dot.2)));
        let panels: Vec<_> = self.panels.iter().filter(|panel| !panel.dots.is_empty()).collect();
        let stride = (WIDTH - LABELS) / float(panels.len());
        for (i, panel) in panels.into_iter().enumerate() {
            let left = LABELS + stride * float(i);
            let axis = Axis { left, width: stride - GAP, low: low / 1.4, high: high * 1.4 };
            svg.grid(panel.title, &axis, rows.len(), self.higher_is_better)?;
            for &who in contenders.iter().rev() {
                svg.dots(panel, who, &axis, &rows)?;
            }
        }
        Ok(svg.0 + "</svg>\n")
    }
}

fn float(count: usize) -> f64 {
    u32::try_from(count).expect("a small count").into()
}

/// The height of the middle of a row.
fn middle(row: usize) -> f64 {
    TOP + ROW * (float(row) + 0.5)
}

/// A logarithmic scale.
struct Axis {
    left: f64,
    width: f64,
    low: f64,
    high: f64,
}

impl Axis {
    fn x(&self, value: f64) -> f64 {
        self.left + self.width * (value / self.low).ln() / (self.high / self.low).ln()
    }
}

struct Svg(String);

impl Svg {
    fn grid(&mut self, title: &str, axis: &Axis, rows: usize, shade_left: bool) -> fmt::Result {
        let Axis { left, width, .. } = *axis;
        let height = ROW * float(rows + 1);
        let centred = r#"text-anchor="middle""#;
        let heading = format!(r#"{centred} font-size="13" font-weight="bold""#);
        self.text(left + width / 2.0, TOP - 14.0, &heading, title)?;
        let (from, to) = if shade_left { (left, axis.x(1.0)) } else { (axis.x(1.0), left + width) };
        self.rect([from, TOP, to - from, height], r##"fill="#ffebe9""##)?;
        for row in (0..rows).step_by(2) {
            self.rect([left, middle(row) - ROW / 2.0, width, ROW], r#"fill-opacity="0.045""#)?;
        }
        self.rect([left, TOP + height - ROW, width, ROW], r#"fill-opacity="0.12""#)?;
        let base: f64 = if axis.high / axis.low > 100.0 { 10.0 } else { 2.0 };
        for power in -6..=6 {
            let tick = base.powi(power);
            if (axis.low..axis.high).contains(&tick) {
                let ink = if power == 0 { "" } else { r#"fill-opacity="0.2""# };
                self.rect([axis.x(tick) - 0.5, TOP, 1.0, height], ink)?;
                self.text(axis.x(tick), TOP + height + 12.0, centred, &format!("{tick}x"))?;
            }
        }
        Ok(())
    }

    /// Draws one contender's dots, and their mean in the last row.
    fn dots(&mut self, panel: &Panel, who: Contender, axis: &Axis, rows: &[&str]) -> fmt::Result {
        let dot = |row: &&str| panel.dots.iter().find(|dot| dot.0 == *row && dot.1 == who);
        let values = || rows.iter().map(|row| dot(row).map(|dot| dot.2));
        let mean = geometric_mean(values().flatten());
        let (colour, marker) = style(who);
        for (row, value) in values().chain([mean]).enumerate() {
            if let Some(value) = value {
                write!(self.0, "<g><title>{}: {}</title>", legend(who), ratio(value))?;
                self.marker(axis.x(value), middle(row), colour, marker)?;
                write!(self.0, "</g>")?;
            }
        }
        Ok(())
    }

    fn rect(&mut self, [x, y, width, height]: [f64; 4], style: &str) -> fmt::Result {
        let size = format!(r#"width="{width:.1}" height="{height:.1}""#);
        writeln!(self.0, r#"<rect x="{x:.1}" y="{y:.1}" {size} {style}/>"#)
    }

    /// Writes `text` with its middle at height `y`.
    fn text(&mut self, x: f64, y: f64, style: &str, text: &str) -> fmt::Result {
        writeln!(self.0, r#"<text x="{x:.1}" y="{:.1}" {style}>{text}</text>"#, y + 4.0)
    }

    fn marker(&mut self, x: f64, y: f64, colour: &str, path: &str) -> fmt::Result {
        let origin = format!("translate({x:.1} {y:.1})");
        writeln!(self.0, r#"<path transform="{origin}" d="{path}" fill="{colour}" opacity="0.9"/>"#)
    }
}
