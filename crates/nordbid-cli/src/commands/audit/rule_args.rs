//! The arguments that say which rules written bids must keep to.

use nordbid::core::{EurPerMwh, SignedDuration};
use nordbid::io::bids::BidFolder;
use nordbid::market::{DayAheadBids, Rules};

use crate::failure::Failure;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Rules")]
pub(crate) struct RuleArgs {
    /// nordpool-2011, nordpool-2017 or nordpool-2026 [default: the rules of the delivery day]
    #[arg(long, value_name = "NAME")]
    rules: Option<Rules>,
    #[command(flatten)]
    overrides: RuleOverrides,
}

#[derive(Debug, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Rules")]
pub(crate) struct RuleOverrides {
    /// Override the lowest price
    #[arg(long, value_name = "EUR_MWH", allow_negative_numbers = true)]
    min_price: Option<f64>,
    /// Override the highest price
    #[arg(long, value_name = "EUR_MWH", allow_negative_numbers = true)]
    max_price: Option<f64>,
    /// Override the price tick
    #[arg(long, value_name = "EUR_MWH")]
    price_tick: Option<f64>,
    /// Override the most price points in a curve
    #[arg(long, value_name = "COUNT")]
    max_price_points: Option<usize>,
    /// Override the length of the shortest block
    #[arg(long, value_name = "MINUTES")]
    min_block_minutes: Option<u16>,
    /// Override the most blocks in a day
    #[arg(long, value_name = "COUNT")]
    max_blocks: Option<usize>,
}

impl RuleOverrides {
    pub(crate) fn apply(&self, rules: Rules) -> Result<Rules, Failure> {
        if *self == Self::default() {
            return Ok(rules);
        }
        let minutes = |minutes: u16| SignedDuration::from_mins(minutes.into());
        let builder = rules
            .to_builder()
            .min_price(self.min_price.map_or(rules.min_price(), EurPerMwh))
            .max_price(self.max_price.map_or(rules.max_price(), EurPerMwh))
            .price_tick(self.price_tick.map_or(rules.price_tick(), EurPerMwh))
            .max_price_points(self.max_price_points.unwrap_or(rules.max_price_points()))
            .min_block_duration(self.min_block_minutes.map_or(rules.min_block_duration(), minutes))
            .max_blocks(self.max_blocks.unwrap_or(rules.max_blocks()));
        builder.build().map_err(Failure::input)
    }
}

impl RuleArgs {
    pub(crate) fn rules_for(&self, folder: &BidFolder) -> Result<Rules, Failure> {
        self.overrides.apply(self.rules.unwrap_or_else(|| Rules::for_day(folder.day())))
    }

    /// A line to add to the violations of bids that were probably made under a named set.
    pub(crate) fn hint(&self, folder: &BidFolder) -> Option<String> {
        let name = folder.fitting_rules().filter(|_| self.rules.is_none())?;
        Some(format!("these bids would be legal under other rules than those of {}: try --rules {name}", folder.day()))
    }

    pub(crate) fn legal_bids(&self, folder: &BidFolder) -> Result<DayAheadBids, Failure> {
        folder.build(self.rules_for(folder)?).map_err(|error| match self.hint(folder) {
            Some(hint) => Failure::input(format!("{error}\n{hint}")),
            None => Failure::input(error),
        })
    }
}
