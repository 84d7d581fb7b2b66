use nordbid_core::{DeliveryDay, Resolution};
use nordbid_report::{Axis, Chart, Page, Table};
use quick_xml::events::Event;

const HOSTILE: &str = "<script>alert('x')</script> & \"Øvre\"\u{1}";

fn assert_well_formed(svg: &str) {
    let mut reader = quick_xml::Reader::from_str(svg);
    while reader.read_event().unwrap() != Event::Eof {}
    assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
}

fn paths(svg: &str) -> Vec<&str> {
    svg.split("<path d=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect()
}

#[test]
fn users_names_stay_text_everywhere() {
    let chart = Chart::new(HOSTILE, Axis::categories(HOSTILE, [HOSTILE]), HOSTILE).bars(HOSTILE, [(0.0, 1.0)]);
    assert_well_formed(&chart.to_svg());
    assert!(!chart.to_svg().contains('\u{1}'));
    let page = Page::new(HOSTILE).subtitle(HOSTILE).figure(HOSTILE, HOSTILE).heading(HOSTILE).paragraph(HOSTILE);
    let html = page.chart(chart.caption(HOSTILE)).table(Table::new(HOSTILE, [HOSTILE]).row([HOSTILE])).to_html();
    assert!(!html.contains("<script") && html.contains("Øvre"));
}

#[test]
fn a_line_over_the_whole_range_joins_the_plots_corners() {
    let svg = Chart::new("", Axis::numbers(""), "").line("", [(0.0, 0.0), (5.0, 100.0), (10.0, 100.0)]).to_svg();
    assert_eq!(paths(&svg), ["M72 256L299 36L526 36"]);
}

#[test]
fn a_gap_breaks_a_line() {
    let svg = Chart::new("", Axis::numbers(""), "").steps("", [1.0, f64::NAN, 2.0]).to_svg();
    assert_eq!(paths(&svg)[0].matches('M').count(), 2);
}

#[test]
fn empty_constant_and_extreme_data_still_draw() {
    let day = DeliveryDay::new(2025, 10, 26).unwrap();
    let axes = [
        Axis::numbers(""),
        Axis::days(day),
        Axis::periods(day.horizon_of_days(0, Resolution::Hour)),
        Axis::categories("", [""; 0]),
    ];
    let data: [&[f64]; 5] = [&[], &[3.0], &[1e12, 1e12], &[f64::NAN, f64::INFINITY], &[f64::MIN, 0.0, f64::MAX]];
    for (axis, values) in axes.iter().flat_map(|axis| data.map(|values| (axis, values))) {
        let points = || values.iter().map(|&value| (value, value));
        assert_well_formed(&Chart::new("", axis.clone(), "").line("a", points()).bars("b", points()).to_svg());
        assert_well_formed(&Chart::histogram("", "", points()).to_svg());
    }
}

#[test]
fn clock_ticks_follow_local_time_on_the_long_day() {
    let horizon = DeliveryDay::new(2025, 10, 26).unwrap().horizon(Resolution::QuarterHour);
    let svg = Chart::new("", Axis::periods(horizon), "").to_svg();
    // 03:00 is four hours, or 16 of 100 quarters, into this day: 72 + 0.16 × 454 pixels.
    assert!(svg.lines().any(|line| line.contains("x=\"144.6\"") && line.contains(">03:00<")), "{svg}");
}

#[test]
fn a_histogram_adds_up_the_probability_in_each_bin() {
    let svg = Chart::histogram("", "", [(0.0, 0.3), (0.1, 0.3), (4.0, 0.4)]).to_svg();
    // The axis ends at the 60 % of the first bin, so the last bar is two thirds of 220 pixels high.
    let tops: Vec<_> = paths(&svg)[0].split('M').skip(1).map(|bar| bar.split(['V', 'H']).nth(1).unwrap()).collect();
    assert_eq!(tops, ["36", "256", "256", "109.3"]);
}
