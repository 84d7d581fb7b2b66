"""The tables of docs/results/backtests.md."""
from runs import data, gain, number, percent, river_file, summary

SHORT_SEARCH = "--scenarios 40 --gap 0.003 --iterations 20"
# Small ponds take longer, and so do quarters, so they get fewer days.
DAY_AHEAD = {"lake": 120, "intake": 56, "valley": 28, "valley+overflow": 28, "ponds": 14, "ponds+overflow": 14}
BALANCING = [("lake", 15, 28), ("lake", 60, 28), ("intake", 60, 28), ("valley+overflow", 60, 14), ("ponds+overflow", 60, 7)]


def backtest(label, river, days, options):
    return summary(f"backtests/{label}-{river}-{days}",
                   f"backtest --system {river_file(river)} --days {days} --water-value trailing {SHORT_SEARCH} {options}")


def day_ahead():
    yield ("River", "Days", "Loss of `marginal-cost`", "Loss of `sequential`", "Gap of `perfect`", "Gain of `sequential`",
           "Its imbalance, MWh")
    runs = [(river, days, "") for river, days in DAY_AHEAD.items()]
    for river, days, option in [*runs, ("intake", DAY_AHEAD["intake"], "--exclusive-group")]:
        run = backtest("day-ahead" + option, river, days,
                       f"--history {data('history/no3-2025-2026-quarters.csv')} --from 2025-12-01 --minutes 60 "
                       f"--markets day-ahead --strategy marginal-cost,sequential,perfect {option}")
        totals = run["strategies"]
        sales = totals["perfect"]["profit_parts"]["day_ahead_eur"]
        losses = [(totals["perfect"]["profit_eur"] - totals[name]["profit_eur"]) / sales for name in ("marginal-cost", "sequential")]
        yield (f"`{river}`" + (f" with `{option}`" if option else ""), days, *map(percent, losses),
               percent(totals["perfect"]["gap_eur"] / sales),
               gain(run, "sequential", "marginal-cost", sales), number(totals["sequential"]["imbalance_mwh"], 1))


def balancing():
    yield "River", "Minutes", "Days", "Share", "`marginal-cost`, 1000 EUR", "Gain of `sequential`", "Gain of `coordinated`"
    for river, minutes, days in BALANCING:
        for share in (0.1, 1):
            run = backtest(f"balancing-{minutes}-{share}", river, days,
                           f"--history {data('history/se2-2025-2026-quarters.csv')} --from 2025-11-03 --minutes {minutes} "
                           f"--market-share {share} --markets day-ahead,balancing --strategy marginal-cost,sequential,coordinated")
            yield (f"`{river}`", minutes, days, share, number(run["strategies"]["marginal-cost"]["profit_eur"] / 1000),
                   *(gain(run, name, "marginal-cost") for name in ("sequential", "coordinated")))
