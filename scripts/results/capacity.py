"""The tables of docs/results/capacity.md."""
import csv
import datetime
import math
import random
import re
import shlex
from pathlib import Path

from runs import OUT, bench, data, nordbid, number, percent, river_file, summary

HISTORY = "history/se2-2023-2026.csv"
FIRST_DAY = datetime.date(2025, 7, 1)
PRODUCTS = ["afrr-up", "afrr-down", "mfrr-up", "mfrr-down"]
CAPACITY = "afrr,mfrr-capacity"
# By river: the days without and with activation. Small ponds and hourly re-bidding take longer.
DAYS = {"lake": (280, 280), "intake": (280, 56), "valley": (112, 28), "ponds": (28, 14)}
RESAMPLES = 2000


def real(path):
    return Path(shlex.split(data(path))[0])


def inputs(river):
    """The arguments for a river with overflow spillways, in SE2."""
    return (f"--system {river_file(river + '+overflow')} --history {data(HISTORY)} --water-value trailing --country se "
            "--scenarios 30")


def backtest(river, days, markets, options=""):
    """The strategy's part of the summary, with the profit of each day."""
    label = "capacity/" + re.sub(r"\W+", "-", f"{river} {days} {markets} {options}".strip())
    whole = summary(label, f"backtest {inputs(river)} --from {FIRST_DAY} --days {days} --strategy marginal-cost "
                           f"--gap 0.005 --threads 1 --markets {markets} {options}")
    with open(OUT / label / "days.csv") as rows:
        daily = [float(row["profit_eur"]) for row in csv.DictReader(rows) if row["profit_eur"]]
    return whole["strategies"]["marginal-cost"] | {"daily": daily}


def interval(daily):
    """The middle 95 % of a circular block bootstrap of the sum, in blocks of the cube root of the days."""
    days, draw = len(daily), random.Random(0)
    block = math.ceil(days ** (1 / 3))

    def resample():
        starts = [draw.randrange(days) for _ in range(0, days, block)]
        return sum([daily[(start + day) % days] for start in starts for day in range(block)][:days])

    sums = sorted(resample() for _ in range(RESAMPLES))
    return sums[RESAMPLES // 40], sums[-1 - RESAMPLES // 40]


def gain(run, base):
    """The cells that set a run against its baseline."""
    daily = [own - other for own, other in zip(run["daily"], base["daily"], strict=True)]
    low, high = (number(end / 1000) for end in interval(daily))
    return [f"{number(sum(daily) / 1000)} ({low} to {high})", percent(sum(daily) / abs(base["profit_eur"]), 1, "+"),
            number(run["capacity_sold_mwh"]), percent(run["capacity_shortfall_mwh"] / max(run["capacity_sold_mwh"], 1))]


GAIN = ["Gain, 1000 EUR", "Gain", "Sold, MW·h", "Not held"]


def lake():
    days = DAYS["lake"][0]
    base = backtest("lake", days, "day-ahead")
    yield ["Offers", *GAIN]
    yield ["At expected cost", *gain(backtest("lake", days, CAPACITY, "--capacity-share 0.1"), base)]
    yield ["The free room only", *gain(backtest("lake", days, CAPACITY, "--capacity-bids free-room"), base)]


def products():
    sold = backtest("lake", DAYS["lake"][0], CAPACITY, "--capacity-share 0.1")["capacity"]
    yield ["Product", "Income, 1000 EUR", "Sold, MW·h"]
    for product in PRODUCTS:
        yield [f"`{product}`", number(sold[product]["income_eur"] / 1000), number(sold[product]["sold_mwh"])]


def rivers(activation):
    later = ",balancing" if activation else ""
    yield ["River", "Days", "Without capacity, 1000 EUR", "Share", *GAIN]
    for river, days in DAYS.items():
        days = days[activation]
        base = backtest(river, days, "day-ahead" + later)
        for share in (0.02, 0.1):
            run = backtest(river, days, CAPACITY + later, f"--capacity-share {share}")
            yield [f"`{river}`", days, number(base["profit_eur"] / 1000), share, *gain(run, base)]


def without_activation():
    return rivers(False)


def with_activation():
    return rivers(True)


def forecasts():
    with open(real(HISTORY)) as rows:
        history = {row["start"]: row for row in csv.DictReader(rows)}

    def price(product, start, days_back=0):
        instant = datetime.datetime.fromisoformat(start) - datetime.timedelta(days_back)
        return history.get(instant.strftime("%Y-%m-%dT%H:%M:%SZ"), {}).get(product.replace("-", "_") + "_eur_mw_h")

    losses = {product: [] for product in PRODUCTS}
    for day in (FIRST_DAY + datetime.timedelta(days) for days in range(DAYS["lake"][0])):
        path = OUT / "capacity" / "forecasts" / str(day) / "capacity-forecast.csv"
        if not path.exists():
            nordbid(f"offer capacity {inputs('lake')} --markets {CAPACITY} --day {day} --out {shlex.quote(str(path.parent))}")
        for row in csv.DictReader(path.read_text().splitlines()):
            known = [price(row["product"], row["start"]), price(row["product"], row["start"], 1), row["q50_eur_mw_h"]]
            if all(known):
                actual, yesterday, median = map(float, known)
                errors = {level / 100: actual - float(row[f"q{level:02}_eur_mw_h"]) for level in range(5, 100, 10)}
                crps = 2 * sum(error * (level - (error < 0)) for level, error in errors.items()) / len(errors)
                losses[row["product"]].append([abs(actual - yesterday), abs(actual - median), crps])
    yield ["Product", "Hours", "Yesterday's price, MAE", "Median, MAE", "CRPS"]
    for product, hours in losses.items():
        yield [f"`{product}`", number(len(hours)), *(number(sum(loss) / len(hours), 2) for loss in zip(*hours))]


def speed():
    yield ["River", "Bids", "Seconds"]
    for river, bids, seconds in re.findall(r"(\w+)\.toml: (\d+) bids in ([\d.]+) s", bench("capacity")):
        yield [f"`{river}`", bids, seconds]
