"""The tables of docs/results/papers.md. The papers' own figures are typed in from the tables that each function names."""
from runs import data, gain, number, percent, summary

SEARCH = "--gap 0.001 --iterations 20"
SE2 = ("se2-2023-2026", "2025-07-01", 120)


def backtest(paper, river, history, first, days, options):
    label = "-".join(["paper", paper, history, first, str(days), *options.replace("--", "").split()])
    return summary(label, f"backtest --paper {paper} --system fixtures/studies/{river}.toml --from {first} --days {days} "
                          f"--history {data(f'history/{history}.csv')} {options}")


def pair(run):
    """The totals of the baseline, and of the strategy that is compared with it."""
    compared = run["gains"][0]
    return run["strategies"][compared["baseline"]], run["strategies"][compared["strategy"]]


def change(*keys):
    """The per cent by which one of the totals differs from the baseline's."""
    def cell(run):
        before, after = pair(run)
        for key in keys:
            before, after = before[key], after[key]
        if not before:
            return "No prices"
        # A cost is negative, and its change is that of its size.
        return percent(after / before - 1 if key == "starts_eur" else (after - before) / abs(before), sign="+")
    return cell


def profit_gain(run):
    return gain(run, run["gains"][0]["strategy"], run["gains"][0]["baseline"])


def gaps(run):
    return percent(run["gains"][0]["gap_eur"] / abs(run["gains"][0]["baseline_profit_eur"]))


def beside(columns, rows):
    """A column for the paper and one for each run. A row is its label, the paper's figure and a function of a run."""
    yield "", "The paper", *columns
    for label, paper, cell in rows:
        yield label, paper, *map(cell, columns.values())


def kongelf():
    def run(*days):
        return backtest("kongelf", "one-watercourse", *days, f"--water-value trailing {SEARCH}")

    # Table 3.
    return beside({"NO3 from 2016-02-01": run("no3-2016-2017", "2016-02-01", 219), "SE2 from 2025-07-01": run(*SE2)}, [
        ("Days", 250, lambda run: run["days"]),
        ("Profit of `sequential`", "8,535,911 NOK", lambda run: f"{number(pair(run)[0]['profit_eur'])} EUR"),
        ("Gain of `coordinated`", "+0.89 %", profit_gain),
        ("Solver gaps", "", gaps),
        ("Day-ahead profit", "−0.79 %", change("profit_by_market", "day_ahead_eur")),
        ("FCR-N income", "+69.19 %", change("profit_by_market", "reserve_eur")),
        ("Profit of up regulation", "+22.27 %", change("profit_by_market", "up_eur")),
        ("Profit of down regulation", "+21.49 %", change("profit_by_market", "down_eur")),
        ("Start costs", "+2.45 %", change("profit_parts", "starts_eur")),
    ])


def bringedal():
    def run(*days, forecast="network"):
        return backtest("bringedal", "large-lake", *days, f"--water-value trailing {SEARCH} --balancing-forecast {forecast}")

    no3 = ("no3-2016-2017", "2017-07-01", 184)
    runs = {"NO3 from 2017-07-01": run(*no3), "SE2 from 2025-07-01": run(*SE2)}
    # Table 2 and section 5.1. The changes in income and start costs are worked out from that table.
    yield from beside(runs, [
        ("Days", 200, lambda run: run["days"]),
        ("Total value of `sequential`", "8,982,848 EUR", lambda run: f"{number(pair(run)[0]['total_value_eur'])} EUR"),
        ("Gain of `coordinated-curves` in total value", "+0.07 %", change("total_value_eur")),
        ("In income per MWh", "+0.17 %", change("revenue_eur_mwh")),
        ("In profit", "", profit_gain),
        ("Solver gaps", "", gaps),
        ("Day-ahead income", "−1.01 %", change("profit_parts", "day_ahead_eur")),
        ("Income of up regulation", "+46.87 %", change("profit_parts", "up_eur")),
        ("Start costs", "+4.48 %", change("profit_parts", "starts_eur")),
    ])
    # Section 5.2.
    perfect = [run(*days, forecast="perfect") for days in (no3, SE2)]
    yield "Gain in total value, with a perfect forecast", "+3.80 %", *map(change("total_value_eur"), perfect)
    yield "In income per MWh, with a perfect forecast", "+5.60 %", *map(change("revenue_eur_mwh"), perfect)


def grondahl_alnaes():
    run = backtest("grondahl-alnaes", "fixed-end", "no3-2025-2026-quarters", "2026-03-30", 14,
                   "--scenarios 30 --gap 0.002 --iterations 60")
    # Table 4.7. The changes in income and start costs are worked out from it.
    return beside({"NO3 from 2026-03-30": run}, [
        ("Days", 14, lambda run: run["days"]),
        ("Scenarios", 300, lambda _: 30),
        ("Gain of `sequential` over `deterministic`", "+1.9 %", profit_gain),
        ("Solver gaps", "", gaps),
        ("Day-ahead income", "+1.8 %", change("profit_parts", "day_ahead_eur")),
        ("Start costs", "+29 %", change("profit_parts", "starts_eur")),
        ("Output", "", change("output_mwh")),
    ])


def fleten_pettersen():
    run = summary("paper-retail", "retail fixtures/retail/paper.toml")
    hour = run["periods"][0]
    # The text beside Figure 6.
    yield "", "The paper", "nordbid"
    yield "Expected profit", "26.5 EUR", f"{number(hour['expected_profit_eur'], 1)} EUR"
    yield "95 % value at risk", "164 EUR", f"{number(hour['value_at_risk_95_eur'])} EUR"
    yield "Expected purchase less load", "", f"{number(hour['purchase_mw'] - hour['load_mw'], 1)} MW"
    points = run["study"]["price_points"]
    yield (f"Objective with {', '.join(str(each['price_point_count']) for each in points)} price points",
           "Rises, ever more slowly", f"{', '.join(number(each['bound_eur'], 1) for each in points)} EUR")


def riddervold():
    run = summary("paper-intraday", f"intraday fixtures/intraday/year.toml --history {data('history/no2-2024-2025.csv')}")
    costs = run["imbalance_cost_eur"]
    # Table 1.
    paper = {"individual": 500, "individual_optimised": 390, "common_reactive": 335, "common_optimised": 220}
    yield "Imbalance cost", "The paper: one day, EUR", "Of the base case", f"NO2: {run['days']} days, EUR", "Of the base case"
    for approach, theirs in paper.items():
        yield (f"`{approach}`", theirs, percent(theirs / paper["individual_optimised"], 0),
               number(costs[approach]), percent(costs[approach] / costs["individual_optimised"], 0))
    low, high = (number(run["saving_interval"][end]) for end in ("low_eur", "high_eur"))
    yield "Saving of the last", 170, percent(170 / 390, 0), f"{number(run['saving_eur'])} ({low} to {high})", \
        percent(run["saving_eur"] / costs["individual_optimised"], 0)
