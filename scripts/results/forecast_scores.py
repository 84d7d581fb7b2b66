"""The tables of docs/results/forecast-scores.md."""
import json

from runs import data, nordbid, number, percent


def scores(history, first, days, options):
    return json.loads(nordbid(f"forecast --history {data(f'history/{history}.csv')} --from {first} --days {days} {options}"))


def loss(score):
    pinball = score.get("pinball_eur_mwh") or score["pinball_eur_mw_h"]
    return pinball, f"{number(pinball, 3)} ({number(score['coverage_90'], 2)})"


def against_kongelf(cases):
    yield "Prices", "From", "Days", "`ensemble`", "`kongelf`", "Less loss", "Diebold–Mariano"
    for label, history, first, days, options in cases:
        score = scores(history, first, days, f"--against kongelf --refit-days 7 {options}")
        (ours, our_cell), (theirs, their_cell) = loss(score), loss(score["against"])
        statistic = number(score["against"]["diebold_mariano"]["statistic"], 1)
        yield label, first, score["days"], our_cell, their_cell, percent(1 - ours / theirs, 1), statistic


def reporting():
    return against_kongelf([
        ("SE2, in hours", "se2-2023-2026", "2025-07-01", 288, ""),
        ("NO3, in quarters", "no3-2025-2026-quarters", "2025-11-01", 294, ""),
        ("NO5, in quarters", "no5-2025-2026-quarters", "2025-11-01", 294, ""),
        ("SE2 FCR-N, in hours", "se2-2023-2026", "2025-07-01", 288, "--market reserve"),
    ])


def choosing():
    return against_kongelf([
        ("NO3, in hours", "no3-2016-2017", "2017-01-01", 365, ""),
        ("NO2, in hours", "no2-2024-2025", "2025-01-01", 335, ""),
        ("The same without the wind forecast", "no2-2024-2025", "2025-01-01", 335, "--regressors"),
        ("NO2, in quarters", "no2-2025-quarters", "2025-10-01", 62, ""),
        ("DK2, in hours", "dk2-2019-2022", "2022-01-01", 365, ""),
        ("NO2 FCR-N, in hours", "no2-2024-2025", "2025-01-01", 335, "--market reserve"),
    ])


def other_cases():
    yield "Case", "Prices", "From", "Days", "Loss"
    for label, prices, history, first, days, options in [
        ("`normal-fan`", "SE2, in hours", "se2-2023-2026", "2025-07-01", 288, "--model normal-fan"),
        ("`ensemble`, from 21 days of history", "NO3, in hours", "no3-2016-2017", "2016-01-22", 100, ""),
    ]:
        score = scores(history, first, days, options)
        yield label, prices, first, score["days"], loss(score)[1]
