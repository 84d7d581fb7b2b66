use crate::{at, day};
use nordbid_core::{DeliveryDay, Horizon, Period, Resolution};

#[test]
fn the_last_sundays_of_march_and_october_have_23_and_25_hours() {
    for today in (0..365 * 30).map(|offset| day("2005-01-01").plus_days(offset)) {
        let last_sunday = today.date().day() >= 25 && today.weekday().to_monday_one_offset() == 7;
        let hours = match today.date().month() {
            3 if last_sunday => 23,
            10 if last_sunday => 25,
            _ => 24,
        };
        let lengths = [Resolution::Hour, Resolution::HalfHour, Resolution::QuarterHour].map(|r| today.horizon(r).len());
        assert_eq!(lengths, [hours, 2 * hours, 4 * hours], "{today}");
        assert_eq!(today.end(), today.next().start());
    }
}

#[test]
fn clock_slots_skip_the_spring_hour_and_repeat_the_autumn_hour() {
    let slots =
        |text| day(text).horizon(Resolution::Hour).periods().take(5).map(Period::clock_slot).collect::<Vec<_>>();
    assert_eq!(slots("2017-03-26"), [0, 1, 3, 4, 5]);
    assert_eq!(slots("2017-10-29"), [0, 1, 2, 2, 3]);
}

#[test]
fn the_gate_closes_at_local_noon_in_both_seasons() {
    assert_eq!(day("2025-01-15").gate_closure(), at("2025-01-14T11:00:00Z"));
    assert_eq!(day("2025-07-15").gate_closure(), at("2025-07-14T10:00:00Z"));
}

#[test]
fn impossible_days_are_refused_with_the_expected_spelling() {
    for text in ["2025-02-30", "26.10.2025", "", "0001-01-01", "2025-10-26T10:00"] {
        assert!(text.parse::<DeliveryDay>().unwrap_err().to_string().contains("YYYY-MM-DD"), "{text}");
    }
}

#[test]
fn day_arithmetic_stops_at_the_ends_of_the_calendar() {
    assert_eq!(day("2024-03-01").days_since(day("2024-02-01")), 29);
    assert_eq!(day("2025-01-01").plus_days(i64::MAX).horizon(Resolution::Hour).len(), 24);
    assert_eq!(day("2025-01-01").plus_days(i64::MIN).to_string(), "1971-01-01");
}

#[test]
fn a_horizon_is_aligned_and_bounded_also_when_deserialised() {
    let read = |start: &str, minutes: u32, periods: u64| {
        serde_json::from_str::<Horizon>(&format!(r#"{{"start":"{start}","minutes":{minutes},"periods":{periods}}}"#))
    };
    assert_eq!(read("2025-01-01T00:15:00Z", 15, 3).unwrap().end(), at("2025-01-01T01:00:00Z"));
    assert!(read("2025-01-01T00:15:00Z", 60, 3).is_err());
    assert!(read("2025-01-01T00:00:00Z", 20, 3).is_err());
    assert!(read("2025-01-01T00:00:00Z", 60, u64::MAX).is_err());
    assert!(Horizon::between(at("2025-01-02T00:00:00Z"), at("2025-01-01T00:00:00Z"), Resolution::Hour).is_err());
}
