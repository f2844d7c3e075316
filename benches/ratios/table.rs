//! Collects the results, and prints them as Markdown.

use crate::chart::Bar;

pub struct Table {
    pub title: &'static str,
    /// The headings of the columns of text, which come first.
    pub labels: &'static [&'static str],
    pub figures: &'static [&'static str],
}

#[derive(Default)]
pub struct Tables {
    tables: Vec<(&'static Table, Vec<String>)>,
    skipped: Vec<String>,
    pub bars: Vec<Bar>,
}

impl Tables {
    pub fn row(&mut self, table: &'static Table, labels: &[&str], figures: &[String]) {
        assert_eq!((labels.len(), figures.len()), (table.labels.len(), table.figures.len()));
        let row = format!("| {} | {} |", labels.join(" | "), figures.join(" | "));
        match self.tables.iter_mut().find(|(known, _)| known.title == table.title) {
            Some((_, rows)) => rows.push(row),
            None => self.tables.push((table, vec![row])),
        }
    }

    pub fn skip(&mut self, what: &str, remedy: &str) {
        self.skipped.push(format!("Skipped {what}: {remedy}."));
    }
}

impl std::fmt::Display for Tables {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        for (Table { title, labels, figures }, rows) in &self.tables {
            writeln!(f, "\n## {title}\n\n| {} | {} |", labels.join(" | "), figures.join(" | "))?;
            writeln!(f, "|{}{}", "---|".repeat(labels.len()), "--:|".repeat(figures.len()))?;
            writeln!(f, "{}", rows.join("\n"))?;
        }
        self.skipped.iter().try_for_each(|notice| writeln!(f, "\n{notice}"))
    }
}

/// With commas between the thousands.
pub fn count(value: u64) -> String {
    if value < 1000 { value.to_string() } else { format!("{},{:03}", count(value / 1000), value % 1000) }
}

/// Two significant digits, as the noise allows no more; three for the hundreds.
pub fn number(value: f64) -> String {
    if value >= 1000.0 {
        let unit = 10f64.powf(value.log10().floor() - 1.0);
        return count(((value / unit).round() * unit) as u64);
    }
    let decimals = if value > 0.0 { (1.0 - value.log10().floor()).max(0.0) } else { 0.0 };
    format!("{value:.*}", decimals as usize)
}

pub fn time(seconds: f64) -> String {
    let units = [(0.1, 1.0, "s"), (1e-4, 1e3, "ms"), (1e-7, 1e6, "µs")];
    let (_, scale, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((0.0, 1e9, "ns"));
    format!("{} {unit}", number(seconds * scale))
}

pub fn memory(kib: f64) -> String {
    format!("{} MiB", number(kib / 1024.0))
}

pub fn ratio(value: f64, baseline: f64) -> String {
    let ratio = value / baseline;
    // Between 0.1 and 10, targets such as 1.5 need a closer look.
    if (0.1..10.0).contains(&ratio) { format!("{ratio:.2}") } else { number(ratio) }
}
