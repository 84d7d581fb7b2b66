"""The table of docs/results/market-relationships.md."""
import json

from runs import data, nordbid, number, percent

HISTORIES = [
    ("NO3, 2016–2017", "no3-2016-2017", ""),
    ("NO2, a year from February 2024", "no2-2024-2025", "--from 2024-02-01 --days 366"),
    ("SE2, July 2025 to April 2026", "se2-2023-2026", "--from 2025-07-01 --days 288"),
]


def relationships():
    studies = [json.loads(nordbid(f"relationships --history {data(f'history/{file}.csv')} {days}"))
               for _, file, days in HISTORIES]
    yield "", "The paper: NO3, 2014–2016", *(label for label, *_ in HISTORIES)
    for label, paper, key in [
        ("Variance explained by the daily mean, day-ahead", "83 %", "day_ahead_components"),
        ("The same for FCR-N", "71 %", "reserve_components"),
    ]:
        yield label, paper, *(percent(study[key]["daily_mean_share"], 0) if study[key] else "No data" for study in studies)
    for label, paper, key in [
        ("FCR-N price", "Negative, not linear", "reserve_price"),
        ("Regulation state", "No explicit dependence", "regulation_state"),
        ("Balancing volume", "Independent", "balancing_volume"),
        ("Up premium", "Positive, linear", "up_premium"),
        ("Down premium", "Positive, linear", "down_premium"),
    ]:
        yield label, paper, *(correlations(study["relationships"][key]) for study in studies)


def correlations(entry):
    return f"{number(entry['correlation'], 2)}, {number(entry['rank_correlation'], 2)}" if entry else "No data"
