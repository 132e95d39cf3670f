//! A replay as an SVG: three charts over the frames, after Luebke's figures 37 and 13.

use std::io::{self, Write};
use std::path::Path;

use super::report::{FrameSample, Report, ms};
use crate::base::{Result, write_atomically};

const WIDTH: f64 = 960.0;
const LEFT: f64 = 70.0;
const RIGHT: f64 = WIDTH - 30.0;
const HEAD: f64 = 64.0;
/// The height of a chart's lines, and of the chart with its heading and its axis.
const RISE: f64 = 150.0;
const PITCH: f64 = 215.0;
/// From Masataka Okabe and Kei Ito, *Color Universal Design: How to Make Figures and Presentations
/// That Are Friendly to Colorblind People*, 2002.
const COLOURS: [&str; 4] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7"];

type Series = (&'static str, fn(&FrameSample) -> f64);

const CHARTS: [(&str, &[Series]); 3] = [
    (
        "Time, ms",
        &[
            ("frame", |sample| ms(sample.total)),
            ("draw", |sample| ms(sample.draw)),
            ("simplify", |sample| ms(sample.frame.simplify)),
            ("apply", |sample| ms(sample.frame.apply)),
        ],
    ),
    (
        "Triangles",
        &[
            ("active", |sample| sample.frame.active as f64),
            ("in view", |sample| sample.drawn.triangles as f64),
        ],
    ),
    (
        "Changes a frame",
        &[
            ("added", |sample| sample.frame.added as f64),
            ("removed", |sample| sample.frame.removed as f64),
            ("adjusted", |sample| sample.frame.adjusted as f64),
        ],
    ),
];

impl Report {
    /// Writes an SVG plot of time and triangles along the path, atomically.
    pub fn save_plot(&self, file: &Path, title: &str) -> Result<()> {
        write_atomically(file, |out| Ok(write(out, self, title)?))
    }
}

fn write(out: &mut impl Write, report: &Report, title: &str) -> io::Result<()> {
    let height = HEAD + PITCH * CHARTS.len() as f64 + 20.0;
    let (title, renderer, frames) = (text(title), text(&report.renderer), report.samples.len());
    writeln!(
        out,
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12" fill="#333">
<title>{title}</title>
<rect width="{WIDTH}" height="{height}" fill="#fff"/>
<text x="{LEFT}" y="30" font-size="18" font-weight="bold">{title}</text>
<text x="{LEFT}" y="50" fill="#777">{frames} frames; renderer: {renderer}</text>"##
    )?;
    for (row, (heading, series)) in CHARTS.into_iter().enumerate() {
        writeln!(out, r#"<g transform="translate(0 {})">"#, HEAD + PITCH * row as f64 + 40.0)?;
        chart(out, &report.samples, heading, series)?;
        writeln!(out, "</g>")?;
    }
    let (x, y) = ((LEFT + RIGHT) / 2.0, height - 8.0);
    writeln!(out, r#"<text x="{x}" y="{y}" text-anchor="middle">Frame</text></svg>"#)
}

fn chart(
    out: &mut impl Write,
    samples: &[FrameSample],
    name: &str,
    all: &[Series],
) -> io::Result<()> {
    let values = all.iter().flat_map(|(_, measure)| samples.iter().map(measure));
    let levels = ticks(values.fold(0.0, f64::max), 4.0);
    let frames = ticks(samples.last().map_or(0, |last| last.number).max(8) as f64, 8.0);
    let x = |frame: f64| LEFT + (RIGHT - LEFT) * frame / frames[frames.len() - 1];
    let y = |value: f64| RISE * (1.0 - value / levels[levels.len() - 1]);

    writeln!(out, r#"<text x="{LEFT}" y="-12" font-size="14" font-weight="bold">{name}</text>"#)?;
    for &level in &levels {
        let (x, y, label) = (LEFT - 8.0, y(level), label(level));
        writeln!(out, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#ddd"/>"##)?;
        writeln!(out, r#"<text x="{x}" y="{:.1}" text-anchor="end">{label}</text>"#, y + 4.0)?;
    }
    for &frame in &frames {
        let (x, y) = (x(frame), RISE + 17.0);
        writeln!(out, r#"<text x="{x:.1}" y="{y}" text-anchor="middle">{frame}</text>"#)?;
    }
    for (index, ((name, measure), colour)) in all.iter().zip(COLOURS).enumerate() {
        let key = RIGHT - 85.0 * (all.len() - index) as f64;
        writeln!(out, r#"<path d="M{key} -16h16" stroke="{colour}" stroke-width="3"/>"#)?;
        writeln!(out, r#"<text x="{}" y="-12">{name}</text>"#, key + 21.0)?;
        // The first two often have another right on top of them, and then show at its sides.
        let width = [3.2, 1.6].get(index).unwrap_or(&1.0);
        write!(out, r#"<polyline fill="none" stroke="{colour}" stroke-width="{width}" "#)?;
        write!(out, r#"stroke-linejoin="round" points=""#)?;
        for sample in samples {
            write!(out, "{:.1},{:.1} ", x(sample.number as f64), y(measure(sample)))?;
        }
        writeln!(out, r#""/>"#)?;
    }
    Ok(())
}

/// Round numbers from 0 to `most` or just past it, in `steps` steps or fewer.
fn ticks(most: f64, steps: f64) -> Vec<f64> {
    let most = if most > 0.0 { most } else { 1.0 };
    let decade = 10f64.powf((most / steps).log10().floor());
    let mut round = [1.0, 2.0, 5.0].map(|digit| digit * decade).into_iter();
    let step = round.find(|step| step * steps >= most).unwrap_or(10.0 * decade);
    (0..=(most / step).ceil() as u32).map(|tick| f64::from(tick) * step).collect()
}

fn label(value: f64) -> String {
    let (unit, suffix) = match value {
        1e6.. => (1e6, "M"),
        1e3.. => (1e3, "k"),
        _ => (1.0, ""),
    };
    // Single precision rounds away what the multiplying left, as in 0.30000000000000004.
    format!("{}{suffix}", (value / unit) as f32)
}

/// `words` as XML text. XML cannot hold most control characters even escaped.
fn text(words: &str) -> String {
    let unfit = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    quick_xml::escape::escape(words.replace(unfit, "\u{fffd}")).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_reach_the_greatest_value() {
        let labels = |most| ticks(most, 4.0).into_iter().map(label).collect::<Vec<_>>();
        assert_eq!(labels(200_000.0), ["0", "50k", "100k", "150k", "200k"]);
        assert_eq!(labels(0.27), ["0", "0.1", "0.2", "0.3"]);
        assert_eq!(labels(0.0), ["0", "0.5", "1"]);
    }

    #[test]
    fn a_title_stays_text() {
        let report = Report { samples: vec![FrameSample::default()], ..Report::default() };
        let mut svg = Vec::new();
        write(&mut svg, &report, "<script>&\x1b").unwrap();
        let svg = String::from_utf8(svg).unwrap();
        assert!(svg.contains("&lt;script&gt;&amp;\u{fffd}") && !svg.contains("<script"));
        assert!(!svg.contains("NaN"));
    }
}
