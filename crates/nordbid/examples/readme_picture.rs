//! Prints the README's picture: four charts from the report of a day's bids on the made-up river and history.
#![allow(clippy::print_stdout, reason = "an example shows its result")]

use nordbid::prelude::*;
use nordbid::sample;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let system = nordbid::io::system::parse(sample::SYSTEM_TOML, None)?;
    let made = DayBids::new(&system, &sample::history(), sample::last_day(), BuiltIn::default(), &Settings::new())?;
    let report = nordbid::report::bid_report(made.case().problem(), made.outcome());
    let charts: Vec<String> = report.charts().take(4).map(|chart| chart.to_svg()).collect();
    assert_eq!(charts.len(), 4);

    println!(r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1120 660">"#);
    println!(r##"<rect width="1120" height="660" fill="#fff"/>"##);
    for (index, chart) in charts.iter().enumerate() {
        let (x, y) = (560 * (index % 2), 330 * (index / 2));
        let frame = format!(r#"<svg x="{x}" y="{y}" width="560" height="330" preserveAspectRatio="xMinYMin" "#);
        println!("{}", chart.replacen("<svg ", &frame, 1));
    }
    println!("</svg>");
    Ok(())
}
