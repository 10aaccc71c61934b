mod case_files;
mod defects;
mod faulty;

use cell::CellFile;

use crate::{Bench, Options, Stage};

/// The model in a cell of 1.4 MHz, which is the quickest to decode.
fn bench(options: Options) -> Bench {
    let file = CellFile::parse("a test", "[cell]\nprb = 6").unwrap();
    Bench::open(Stage::Own(Box::new(file), Box::default()), options).unwrap()
}
