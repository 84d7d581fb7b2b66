//! The arguments that name reserve products, and what is sold of them.

use std::path::Path;

use nordbid::backtest::Settings;
use nordbid::core::DeliveryDay;
use nordbid::io::bids::capacity::{read_awards, read_products};
use nordbid::io::orders::Zone;
use nordbid::market::capacity::{Awards, Country, ReserveProduct};

use crate::failure::Failure;

pub(super) const CAPACITY: &str = "Reserve capacity";

#[derive(Clone, Debug)]
struct Products(Vec<ReserveProduct>);

/// `--country`, `--products` and `--capacity-share`.
#[derive(Debug, clap::Args)]
pub(crate) struct ReserveArgs {
    /// Whose reserve products are traded: no, se, fi or dk [default: in `offer` that of --zone, or else no]
    #[arg(long, value_name = "CODE", help_heading = CAPACITY)]
    country: Option<Country>,
    /// A TOML file with reserve products of your own, or other terms for the country's
    #[arg(long, value_name = "FILE", value_parser = products, help_heading = CAPACITY)]
    products: Option<Products>,
    /// The most that the producer sells of the capacity that its zone buys, from 0 to 1 [default: 0.1]
    #[arg(long, value_name = "SHARE", allow_negative_numbers = true, help_heading = CAPACITY)]
    capacity_share: Option<f64>,
}

fn products(path: &str) -> Result<Products, nordbid::io::Error> {
    read_products(path).map(Products)
}

impl ReserveArgs {
    pub(super) fn has_products(&self) -> bool {
        self.products.is_some()
    }

    /// Trades the products of the zone's country, and refuses a `--country` that is another.
    pub(super) fn follow(&mut self, zone: Option<Zone>) -> Result<(), Failure> {
        let Some((zone, Ok(country))) = zone.map(|zone| (zone, zone.to_string().parse())) else { return Ok(()) };
        if *self.country.get_or_insert(country) == country {
            return Ok(());
        }
        Err(Failure::input(format!(
            "--zone {zone} does not lie in --country; correct the zone, or leave the country out"
        )))
    }

    pub(super) fn apply(&self, settings: Settings) -> Settings {
        let settings = self.country.into_iter().fold(settings, Settings::with_country);
        let settings = self.products.iter().map(|own| own.0.clone()).fold(settings, Settings::with_products);
        self.capacity_share.into_iter().fold(settings, Settings::with_capacity_share)
    }
}

/// The awards in the file, or none without one.
pub(super) fn awards(path: Option<&Path>, day: DeliveryDay, settings: &Settings) -> Result<Awards, Failure> {
    let products = settings.known_products(day);
    Ok(match path {
        Some(path) => read_awards(path, day, products).map_err(|error| match error.to_string() {
            text if text.contains("; choose among") => {
                Failure::input(text + "\nOther products need --country or --products.")
            }
            _ => error.into(),
        })?,
        None => Awards::new(day, products),
    })
}
