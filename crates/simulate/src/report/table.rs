//! Text tables.

use std::fmt;

use super::Distribution;

/// Columns of text: the first is aligned left, the others right. It prints no final newline.
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings.
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(headings);
        table
    }

    /// Adds a row.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        let cells = cells.into_iter().map(|cell| cell.to_string());
        self.rows.push(cells.collect());
    }

    fn width(&self, column: usize) -> usize {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let widths: Vec<_> = (0..columns).map(|column| self.width(column)).collect();
        for (number, row) in self.rows.iter().enumerate() {
            if number > 0 {
                writeln!(f)?;
            }
            for (column, (cell, &width)) in row.iter().zip(&widths).enumerate() {
                match column {
                    0 => write!(f, "{cell:<width$}")?,
                    _ => write!(f, "  {cell:>width$}")?,
                }
            }
        }
        Ok(())
    }
}

/// A share as a percentage that reads 100 % or 0 % only when it is.
pub fn percent(share: f64) -> String {
    match share * 100.0 {
        value if value > 99.9 && share < 1.0 => ">99.9 %".into(),
        value if value < 0.1 && share > 0.0 => "<0.1 %".into(),
        value => format!("{value:.1} %"),
    }
}

/// One row for each population. `heading` stands above their names.
pub fn times_table(heading: &str, rows: &[(impl AsRef<str>, &Distribution)]) -> Table {
    let mut table = Table::new([
        heading,
        "min ms",
        "mean ms",
        "p95 ms",
        "max ms",
        "within 4 s",
        "missed",
    ]);
    let time = |ms: Option<u64>| ms.map_or("-".into(), |ms| ms.to_string());
    for (name, times) in rows {
        let measured = times.measured();
        table.row([
            name.as_ref().to_owned(),
            time(measured.min_ms),
            time(measured.mean_ms.map(|mean| mean.round() as u64)),
            time(measured.p95_ms),
            time(measured.max_ms),
            percent(measured.within_4s),
            measured.missed.to_string(),
        ]);
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up() {
        let some: Distribution = [Some(20), Some(5000)].into_iter().collect();
        let none: Distribution = [None].into_iter().collect();
        let table = times_table("State", &[("idle", &some), ("in a call", &none)]);
        assert_eq!(
            table.to_string(),
            "State      min ms  mean ms  p95 ms  max ms  within 4 s  missed\n\
             idle           20     2510    5000    5000      50.0 %       0\n\
             in a call       -        -       -       -       0.0 %       1"
        );
    }

    #[test]
    fn one_late_handset_in_a_million_is_not_rounded_away() {
        assert_eq!(percent(0.999_999), ">99.9 %");
        assert_eq!(percent(0.000_001), "<0.1 %");
        assert_eq!(percent(1.0), "100.0 %");
    }
}
