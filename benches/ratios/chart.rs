//! Draws each ratio of times as a bar on a logarithmic axis, from 1.

use crate::table::number;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use std::path::Path;

const FASTER: RGBColor = RGBColor(0x00, 0x72, 0xb2);
const SLOWER: RGBColor = RGBColor(0xd5, 0x5e, 0x00);
const RULE: RGBColor = RGBColor(0xdd, 0xdd, 0xdd);

const WIDTH: i32 = 820;
const LEFT: i32 = 200;
const RIGHT: i32 = 30;
const TOP: i32 = 44;
const BOTTOM: i32 = 34;
const ROW: i32 = 24;

pub struct Bar {
    pub label: String,
    /// The time of gologc over that of the other.
    pub ratio: f64,
}

pub fn draw(path: &Path, bars: &[Bar]) -> Result<(), Box<dyn std::error::Error>> {
    if bars.is_empty() {
        return Err("no benchmark against C or a peer has run".into());
    }
    let powers = || bars.iter().map(|bar| bar.ratio.log10());
    let (least, most) = (powers().fold(0.0, f64::min), powers().fold(0.0, f64::max));
    // The words at the end of a bar need room.
    let room = 0.25 * (most - least).max(1.0);
    let (least, most) = (least - room, most + room);
    let x = |power: f64| LEFT + ((power - least) / (most - least) * f64::from(WIDTH - LEFT - RIGHT)) as i32;
    let foot = TOP + ROW * bars.len() as i32;
    let area = SVGBackend::new(path, (WIDTH as u32, (foot + BOTTOM) as u32)).into_drawing_area();
    let write = |text: &str, size: u32, anchor: HPos, at: (i32, i32)| {
        area.draw_text(text, &TextStyle::from(("sans-serif", size)).pos(Pos::new(anchor, VPos::Center)), at)
    };
    let rule = |x: i32, colour: RGBColor| area.draw(&PathElement::new([(x, TOP), (x, foot)], colour));
    area.fill(&WHITE)?;
    write("The time of gologc over that of the other", 20, HPos::Center, (WIDTH / 2, TOP / 2))?;
    for power in least.ceil() as i32..=most.floor() as i32 {
        let label = format!("{:.*}", (-power).max(0) as usize, 10f64.powi(power));
        rule(x(power.into()), RULE)?;
        write(&label, 15, HPos::Center, (x(power.into()), foot + BOTTOM / 2))?;
    }
    for (row, bar) in (0..).zip(bars) {
        let (middle, end) = (TOP + ROW * row + ROW / 2, x(bar.ratio.log10()));
        let (colour, verdict, anchor, gap) = match bar.ratio < 1.0 {
            true => (FASTER, format!("{}× faster", number(1.0 / bar.ratio)), HPos::Right, -6),
            false => (SLOWER, format!("{}× slower", number(bar.ratio)), HPos::Left, 6),
        };
        area.draw(&Rectangle::new(
            [(end.min(x(0.0)), middle - 8), (end.max(x(0.0)), middle + 8)],
            colour.filled(),
        ))?;
        write(&bar.label, 16, HPos::Right, (LEFT - 10, middle))?;
        write(&verdict, 15, anchor, (end + gap, middle))?;
    }
    rule(x(0.0), BLACK)?;
    Ok(area.present()?)
}
