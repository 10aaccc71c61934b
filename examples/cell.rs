//! Runs an LTE and an NR cell in one process, sends a warning to each, and decodes both from their
//! samples. Nothing is transmitted.
//!
//!     cargo run --release --example cell

use std::error::Error;
use std::time::Duration;

use warncast::cell::Builder;
use warncast::warning::Draft;

/// Enough signal for a receiver to find the cell before the warning starts.
const CAMPING: Duration = Duration::from_millis(200);

fn main() -> Result<(), Box<dyn Error>> {
    let folder = tempfile::tempdir()?;
    let mut cells = Vec::new();
    for (name, builder) in [("LTE", Builder::lte()), ("NR", Builder::nr())] {
        let recording = folder.path().join(format!("{name}.sigmf-data"));
        let cell = builder.record(&recording).stepped().start()?;
        cells.push((name, cell, recording));
    }

    let mut sent = Vec::new();
    for (name, cell, _) in &cells {
        cell.run_for(CAMPING)?;
        let text = format!("This is a test in {name}.");
        let receipt = cell.send(&Draft::from_text(&text))?;
        let (key, bound) = (receipt.key, receipt.reach_all_within);
        println!("{name}: sent warning {key}, which every phone has within {bound:?}");
        cell.run_for(bound)?;
        sent.push((key, Some(text)));
    }

    for ((name, cell, recording), sent) in cells.into_iter().zip(sent) {
        cell.stop()?;
        let heard = warncast::listen::alerts_in(recording)?;
        for alert in &heard {
            let (key, text, woken) = (alert.key, &alert.text, alert.identities_woken);
            println!("{name}: heard warning {key}, {text:?}, paged to {woken} identities");
            assert_eq!(woken, 1024);
        }
        assert!(heard.into_iter().map(|it| (it.key, it.text)).eq([sent]));
    }
    Ok(())
}

#[test]
fn both_warnings_are_heard() {
    main().unwrap();
}
