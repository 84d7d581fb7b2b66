//! One date and time, as people and programs spell it.

use nordbid_core::jiff::civil::{Date, Time};
use nordbid_core::jiff::tz::{Offset, TimeZone};
use nordbid_core::jiff::{SignedDuration, Timestamp};

/// The order of the three numbers in a date.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    DayMonthYear,
    MonthDayYear,
    YearMonthDay,
}

/// A date and time whose order of day and month may still be open.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Stamp {
    numbers: [i16; 3],
    /// The orders that the spelling allows.
    pub(crate) orders: &'static [Order],
    /// Seconds after midnight, up to a whole day for `24:00`.
    pub(crate) seconds: i32,
    pub(crate) offset: Option<Offset>,
}

impl Stamp {
    /// Reads a date with an optional time and offset. Of a range such as `A - B`, reads `A`.
    pub(crate) fn parse(cell: &str) -> Option<Self> {
        let mut cursor = Cursor(split_range(cell).0.as_bytes());
        let mut stamp = match cursor.digits() {
            (number, 5) => return Self::from_serial(number, cursor),
            (number, length @ (10 | 13)) if cursor.0.is_empty() => {
                let instant = Timestamp::from_second(if length == 13 { number / 1000 } else { number }).ok()?;
                let time = TimeZone::UTC.to_datetime(instant);
                return Some(Self { offset: Some(Offset::UTC), ..Self::new(time.date(), time.time()) });
            }
            (number, length @ (8 | 12 | 14)) => {
                let scale = 10_i64.pow(length as u32 - 8);
                let (date, clock) = (number / scale, number % scale * (1_000_000 / scale));
                let numbers = [date / 10_000, date / 100 % 100, date % 100].map(|part| part as i16);
                let seconds = seconds_of(clock / 10_000, clock / 100 % 100, clock % 100)?;
                Self { numbers, orders: &[Order::YearMonthDay], seconds, offset: None }
            }
            first => cursor.date(first)?,
        };
        cursor.skip(b" ,/T_");
        if cursor.eat("kl") {
            cursor.skip(b". ");
        }
        if cursor.0.first().is_some_and(u8::is_ascii_digit) {
            stamp.seconds = cursor.clock()?;
        }
        stamp.offset = cursor.offset()?;
        Some(stamp)
    }

    /// The date under an order, if it exists and lies in the years 1900 to 2199.
    pub(crate) fn date(&self, order: Order) -> Option<Date> {
        let [a, b, c] = self.numbers;
        let (year, month, day) = match if let [only] = self.orders { *only } else { order } {
            Order::DayMonthYear => (c, b, a),
            Order::MonthDayYear => (c, a, b),
            Order::YearMonthDay => (a, b, c),
        };
        let year = match year {
            0..70 => year + 2000,
            70..100 => year + 1900,
            1900..2200 => year,
            _ => return None,
        };
        Date::new(year, i8::try_from(month).ok()?, i8::try_from(day).ok()?).ok()
    }

    fn new(date: Date, time: Time) -> Self {
        Self {
            numbers: [date.year(), date.month().into(), date.day().into()],
            orders: &[Order::YearMonthDay],
            seconds: time.duration_since(Time::midnight()).as_secs() as i32,
            offset: None,
        }
    }

    /// A spreadsheet's count of days, rounded to the minute since it is often saved with few decimals.
    fn from_serial(days: i64, mut rest: Cursor<'_>) -> Option<Self> {
        rest.skip(b".,");
        let fraction: f64 = format!("0.{}", std::str::from_utf8(rest.0).ok()?).parse().ok()?;
        if !(30_000..80_000).contains(&days) || !(0.0..1.0).contains(&fraction) {
            return None;
        }
        let minutes = days * 1440 + (fraction * 1440.0).round() as i64;
        let time = Date::constant(1899, 12, 30).at(0, 0, 0, 0).checked_add(SignedDuration::from_mins(minutes)).ok()?;
        Some(Self::new(time.date(), time.time()))
    }
}

/// The two ends of `A - B`, or the cell alone.
pub(crate) fn split_range(cell: &str) -> (&str, Option<&str>) {
    let dash = cell.as_bytes().windows(3).position(|mark| mark == b" - ").map(|at| (&cell[..at], &cell[at + 3..]));
    dash.map_or((cell, None), |(start, end)| {
        (start.trim(), Some(end.trim_end_matches("(CET/CEST)").trim_end_matches("(EET/EEST)").trim()))
    })
}

/// A time of day such as `13:15`, in seconds after midnight.
pub(crate) fn time_of_day(cell: &str) -> Option<i32> {
    let mut cursor = Cursor(cell.as_bytes());
    cursor.clock().filter(|_| cursor.0.is_empty())
}

fn seconds_of(hour: i64, minute: i64, second: i64) -> Option<i32> {
    let seconds = hour * 3600 + minute * 60 + second;
    (minute < 60 && second < 60 && seconds <= 86_400).then_some(seconds as i32)
}

struct Cursor<'a>(&'a [u8]);

impl Cursor<'_> {
    /// The value and length of the leading digits.
    fn digits(&mut self) -> (i64, usize) {
        let length = self.0.iter().take(15).take_while(|byte| byte.is_ascii_digit()).count();
        let (digits, rest) = self.0.split_at(length);
        self.0 = rest;
        (digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')), length)
    }

    fn short_number(&mut self) -> Option<i64> {
        let (value, length) = self.digits();
        (1..=2).contains(&length).then_some(value)
    }

    fn skip(&mut self, any_of: &[u8]) {
        self.0 = &self.0[self.0.iter().take_while(|byte| any_of.contains(byte)).count()..];
    }

    fn eat(&mut self, word: &str) -> bool {
        let found = self.0.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()));
        if found {
            self.0 = &self.0[word.len()..];
        }
        found
    }

    /// An English or Scandinavian month name.
    fn month(&mut self) -> Option<i64> {
        const MONTHS: [&str; 12] =
            ["jan", "feb", "mar", "apr", "may mai maj", "jun", "jul", "aug", "sep", "oct okt", "nov", "dec des"];
        let index = MONTHS.iter().position(|names| names.split(' ').any(|name| self.eat(name)))?;
        self.0 = &self.0[self.0.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()..];
        Some(index as i64 + 1)
    }

    fn date(&mut self, (first, first_length): (i64, usize)) -> Option<Stamp> {
        use Order::*;
        let first = if first_length == 0 { self.month()? } else { first };
        let separator = *self.0.first()?;
        self.skip(b"-./ ");
        let named = self.0.first()?.is_ascii_alphabetic();
        let second = if named { self.month()? } else { self.short_number()? };
        self.skip(b"-./, ");
        let (third, third_length) = self.digits();
        let orders: &[Order] = match (first_length, third_length, separator) {
            (4, 1 | 2, _) => &[YearMonthDay],
            (0, 4, _) if !named => &[MonthDayYear],
            (1 | 2, 2 | 4, _) if named || separator == b'.' => &[DayMonthYear],
            (2, 2, b'-') => &[DayMonthYear, MonthDayYear, YearMonthDay],
            (1 | 2, 2 | 4, b'/' | b'-') => &[DayMonthYear, MonthDayYear],
            _ => return None,
        };
        Some(Stamp { numbers: [first, second, third].map(|part| part as i16), orders, seconds: 0, offset: None })
    }

    fn clock(&mut self) -> Option<i32> {
        let (mut hour, mut minute, mut second) = match self.digits() {
            (hour, 1 | 2) => (hour, 0, 0),
            (clock, 4) => (clock / 100, clock % 100, 0),
            (clock, 6) => (clock / 10_000, clock / 100 % 100, clock % 100),
            _ => return None,
        };
        if self.eat(":") || self.eat(".") {
            minute = self.short_number()?;
            if self.eat(":") || self.eat(".") {
                second = self.short_number()?;
                if self.eat(".") || self.eat(",") {
                    self.skip(b"0");
                }
            }
        }
        self.skip(b" ");
        for (word, added) in [("am", 0), ("pm", 12)] {
            if (1..=12).contains(&hour) && self.eat(word) {
                hour = hour % 12 + added;
            }
        }
        seconds_of(hour, minute, second)
    }

    /// The offset, if any, that ends the cell; `None` when something else does.
    fn offset(&mut self) -> Option<Option<Offset>> {
        const NAMES: [(&str, i64); 7] =
            [("z", 0), ("utc", 0), ("gmt", 0), ("cet", 1), ("cest", 2), ("eet", 2), ("eest", 3)];
        self.skip(b" (");
        let mut seconds = NAMES.iter().find(|(name, _)| self.eat(name)).map(|(_, hours)| hours * 3600);
        if let Some((_, sign)) = [("+", 1), ("-", -1)].into_iter().find(|(sign, _)| self.eat(sign)) {
            let (hours, minutes) = match self.digits() {
                (both, 4) => (both / 100, both % 100),
                (hours, 1 | 2) => (hours, if self.eat(":") { self.short_number()? } else { 0 }),
                _ => return None,
            };
            if hours > 14 || minutes > 59 || seconds.is_some_and(|named| named != 0) {
                return None;
            }
            seconds = Some(sign * (hours * 3600 + minutes * 60));
        }
        self.skip(b") ");
        let zone_name = seconds.is_some() && self.0.starts_with(b"[") && self.0.ends_with(b"]");
        (self.0.is_empty() || zone_name).then(|| seconds.and_then(|seconds| Offset::from_seconds(seconds as i32).ok()))
    }
}
