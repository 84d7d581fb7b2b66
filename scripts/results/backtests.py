"""The tables of docs/results/backtests.md."""
from runs import data, gain, number, percent, summary

SHORT_SEARCH = "--scenarios 40 --gap 0.003 --iterations 20"
# By river, the days in the day-ahead market alone, and with balancing bids. Small ponds take longer.
DAYS = {"lake": (120, 56), "intake": (56, 28), "valley": (28, 14), "ponds": (14, 7)}


def backtest(label, river, days, options):
    return summary(f"backtests/{label}-{river}-{days}", f"backtest --system fixtures/rivers/{river}.toml --days {days} "
                                                        f"--water-value trailing {SHORT_SEARCH} {options}")


def sales(run, strategy):
    return run["strategies"][strategy]["profit_parts"]["day_ahead_eur"]


def day_ahead():
    yield "River", "Days", "Loss of `marginal-cost`", "Loss of `sequential`", "Gain of `sequential`", "Imbalance, MWh"
    for river, (days, _) in DAYS.items():
        run = backtest("day-ahead", river, days, f"--history {data('history/no3-2025-2026-quarters.csv')} --from 2025-12-01 "
                                                 "--markets day-ahead --minutes 60 --strategy marginal-cost,sequential,perfect")
        totals, whole = run["strategies"], sales(run, "perfect")
        losses = [(totals["perfect"]["profit_eur"] - totals[name]["profit_eur"]) / whole for name in ("marginal-cost", "sequential")]
        yield (f"`{river}`", days, *map(percent, losses), gain(run, "sequential", "marginal-cost", whole),
               number(totals["sequential"]["imbalance_mwh"], 1))


def balancing():
    yield "River", "Days", "Share", "`marginal-cost`, 1000 EUR", "Gain of `sequential`", "Gain of `coordinated`"
    for river, (_, days) in DAYS.items():
        for share in (0.1, 1):
            run = backtest(f"balancing-{share}", river, days,
                           f"--history {data('history/se2-2025-2026-quarters.csv')} --from 2025-11-03 --market-share {share} "
                           "--markets day-ahead,balancing --strategy marginal-cost,sequential,coordinated")
            yield (f"`{river}`", days, share, number(run["strategies"]["marginal-cost"]["profit_eur"] / 1000),
                   *(gain(run, name, "marginal-cost") for name in ("sequential", "coordinated")))
