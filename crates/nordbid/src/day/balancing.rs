//! Balancing bids and their files.

use super::{Error, Sender};
use crate::desk::{BalancingStep, DaySchedule, LaterOffer};
use nordbid_core::{Horizon, Mw, Period, Resolution};
use nordbid_io::day::{BalancingRow, balancing_to_csv, read_balancing};
use nordbid_io::orders::{BidGroup, ReserveBid, ReserveBidDocument, SentBids};
use nordbid_io::output::{FileSet, exists};
use nordbid_market::{BalancingRules, Direction};
use std::ops::Range;
use std::path::Path;

const TABLE: &str = "balancing.csv";
const STANDING: &str = "standing.csv";
const SENT: &str = "sent.json";

/// The most bids in a document that every operator takes.
const DOCUMENT_BIDS: usize = 2000;

/// More documents than this are not written in a day, even with a re-bid in every quarter.
const MAX_DOCUMENTS: usize = 999;

const DIRECTIONS: [Direction; 2] = [Direction::Up, Direction::Down];

/// One round of balancing bids, with the bids of earlier rounds that still stand.
#[derive(Clone, Debug, PartialEq)]
pub struct BalancingOffer {
    open: Horizon,
    rules: BalancingRules,
    rows: Vec<BalancingRow>,
    earlier: Earlier,
}

/// What earlier rounds of the same day left in their folder.
#[derive(Clone, Debug, Default, PartialEq)]
struct Earlier {
    rows: Vec<BalancingRow>,
    sent: SentBids,
    documents: usize,
}

impl Earlier {
    fn read(folder: &Path, horizon: Horizon) -> Result<Self, Error> {
        if !exists(folder.join(STANDING)) {
            return Ok(Self::default());
        }
        let rows = read_balancing(&folder.join(STANDING))?;
        if let Some(row) = rows.iter().find(|row| row.period.day().end() != horizon.end()) {
            let error = nordbid_io::Error::input(format!("the earlier bids are for {}", row.period.day()));
            return Err(error.in_file(folder.join(STANDING)).mend("give each delivery day a folder of its own").into());
        }
        let sent = exists(folder.join(SENT)).then(|| SentBids::read(folder.join(SENT))).transpose()?;
        let documents = (1..=MAX_DOCUMENTS).rfind(|&number| exists(folder.join(document_name(number))));
        Ok(Self { rows, sent: sent.unwrap_or_default(), documents: documents.unwrap_or(0) })
    }
}

fn document_name(number: usize) -> String {
    if number == 1 { "balancing.xml".into() } else { format!("balancing-{number}.xml") }
}

fn ladder_of(rows: &[BalancingRow], period: Period, direction: Direction) -> Vec<BalancingStep> {
    let own = rows.iter().filter(|row| row.period == period && row.direction == direction);
    own.map(|row| BalancingStep::new(row.price, row.volume, row.min_volume)).collect()
}

impl BalancingOffer {
    /// Bids for some periods of `schedule`, such as its day's [open ones](crate::desk::RestOfDay::open_periods).
    ///
    /// If an `earlier` round was written to a folder, the bids allow for those that can no longer be changed, and the
    /// documents update or cancel the others.
    ///
    /// # Errors
    /// When that folder's files are damaged or another day's, or the river's linear program cannot be solved.
    pub fn new(schedule: &DaySchedule, periods: Range<usize>, earlier: Option<&Path>) -> Result<Self, Error> {
        let (horizon, rules) = (schedule.day().horizon(), schedule.day().balancing_rules()?);
        let earlier = earlier.map(|folder| Earlier::read(folder, horizon)).transpose()?.unwrap_or_default();
        let mut standing = LaterOffer::new();
        for (index, period) in horizon.periods().enumerate().take(periods.start) {
            // What is activated already is part of the schedule.
            for direction in DIRECTIONS.into_iter().filter(|_| schedule.activated()[index] == Mw::ZERO) {
                standing =
                    standing.with_steps(index, rules, direction, &ladder_of(&earlier.rows, period, direction))?;
            }
        }
        let (bids, mut rows) = (schedule.balancing_bids(periods.clone(), &standing)?, Vec::new());
        for (index, period) in horizon.periods().enumerate() {
            for direction in DIRECTIONS {
                rows.extend(bids.steps(index, direction).into_iter().map(|step| BalancingRow {
                    period,
                    direction,
                    price: step.price,
                    volume: step.volume,
                    min_volume: step.min_volume,
                }));
            }
        }
        Ok(Self { open: horizon.slice(periods), rules, rows, earlier })
    }

    /// The periods that are bid for.
    pub fn horizon(&self) -> Horizon {
        self.open
    }

    /// A period's bids in one direction, in the order in which they are taken.
    pub fn steps(&self, period: Period, direction: Direction) -> Vec<BalancingStep> {
        ladder_of(&self.rows, period, direction)
    }

    /// Whether an earlier round wrote documents for the operator.
    pub fn follows_documents(&self) -> bool {
        self.earlier.documents > 0
    }

    /// `balancing.csv` with this round's bids, and `standing.csv` with all that stand for the day.
    ///
    /// With a `sender` it adds `sent.json` and the documents that lead from the earlier bids to these, if they differ.
    /// The day's first is `balancing.xml`, and the later ones are numbered.
    ///
    /// # Errors
    /// If a document would break the operator's rules.
    pub fn to_files(&self, sender: Option<&Sender>) -> Result<FileSet, Error> {
        let kept = self.earlier.rows.iter().filter(|row| self.open.index_of(row.period.start()).is_none());
        let mut standing: Vec<BalancingRow> = kept.chain(&self.rows).copied().collect();
        standing.sort_by_key(|row| row.period);
        let mut files = FileSet::new();
        files.add(TABLE, balancing_to_csv(&self.rows)).add(STANDING, balancing_to_csv(&standing));
        if !self.follows_documents() {
            (1..=MAX_DOCUMENTS).map(document_name).chain([SENT.into()]).for_each(|name| _ = files.remove_stale(name));
        }
        let Some(sender) = sender else { return Ok(files) };

        let (mut sent, wanted) = (self.earlier.sent.clone(), self.reserve_bids(sender));
        let mut documents: Vec<Vec<ReserveBid>> = Vec::new();
        for period in self.open.periods() {
            let quarters = Horizon::from(period).with_resolution(Resolution::QuarterHour);
            let changes = sent.changes(quarters, wanted.iter().cloned());
            match documents.last_mut() {
                Some(last) if last.len() + changes.len() <= DOCUMENT_BIDS => last.extend(changes),
                _ => documents.extend((!changes.is_empty()).then_some(changes)),
            }
        }
        for (number, bids) in (self.earlier.documents + 1..).zip(documents) {
            let document = ReserveBidDocument::new(sender.party.clone(), sender.zone, sender.now).with_sent(&sent);
            files.add(document_name(number), document.with_bids(bids.clone()).to_xml()?);
            sent.record(bids);
        }
        files.add(SENT, sent.to_json()?);
        Ok(files)
    }

    /// Each ladder as a multipart bid for each quarter of its period.
    fn reserve_bids(&self, sender: &Sender) -> Vec<ReserveBid> {
        let mut bids = Vec::new();
        for ladder in self.rows.chunk_by(|a, b| (a.period, a.direction) == (b.period, b.direction)) {
            for quarter in Horizon::from(ladder[0].period).with_resolution(Resolution::QuarterHour).periods() {
                for (number, row) in (1..).zip(ladder) {
                    let least = if number == 1 { row.min_volume.max(self.rules.min_volume()) } else { row.min_volume };
                    let bid = ReserveBid::new(sender.resource.clone(), quarter, row.direction, row.price, row.volume);
                    let bid = bid.with_label(format!("{number}")).divisible(least);
                    let name = format!("{} curve", row.direction);
                    bids.push(if ladder.len() > 1 { bid.in_group(BidGroup::Multipart, name) } else { bid });
                }
            }
        }
        bids
    }
}
