"""The tables of docs/results/water-values.md."""
import csv
import json
import statistics

from runs import OUT, ROOT, bench, data, number, percent, summary

NO2_INFLOW = "water/no2-inflow-weekly-2015-2026.csv"
BULKEN = "water/bulken-flow-daily-1892-2020.csv"


def cells(output):
    return [line.split("\t") for line in output.splitlines() if "\t" in line]


def miss(found, sides):
    """How far a slope lies outside the exact ones on both sides of a point."""
    return max(min(sides) - found, found - max(sides), 0)


def slope_errors(cuts_file, names, points):
    """The median error over the exact slope, and the worst over the week's greatest slope."""
    cuts = list(csv.DictReader(cuts_file.open(encoding="utf-8")))
    own, of_greatest = [], []
    for point in points:
        rows = [row for row in cuts if (int(row["week"]), int(row["level"])) == (point["week"], point["level"])]
        planes = [(float(row["intercept_eur"]), [float(row[f"{name}_eur_mm3"]) for name in names]) for row in rows]
        _, slopes = min(planes, key=lambda cut: cut[0] + sum(a * b for a, b in zip(cut[1], point["volumes_mm3"])))
        greatest = max(max(map(max, other["water_values_eur_mm3"])) for other in points if other["week"] == point["week"])
        for found, sides in zip(slopes, point["water_values_eur_mm3"]):
            own.append(miss(found, sides) / max(sides[0], 1))
            of_greatest.append(miss(found, sides) / greatest)
    return statistics.median(own), max(of_greatest)


def exact():
    yield "Season", "Method", "Optimum, EUR", "Bound", "Opening water values", "Slopes, median", "Slopes, worst"
    for case, options in [("one-lake", ""), ("two-lakes", ""), ("min-flow", ""), ("year", ""),
                          ("year", "--method sddp"), ("year", "--method sddp --gap 0.0005")]:
        folder, label = f"fixtures/seasons/{case}", f"water-values/{case}{options.replace(' ', '')}"
        found = summary(label, f"water-values --system {folder}/system.toml --season {folder}/season.toml {options}")
        answer = json.loads((ROOT / folder / "answer.json").read_text())
        with (OUT / label / "cuts.csv").open(encoding="utf-8") as file:
            names = [key.removesuffix("_eur_mm3") for key in next(csv.reader(file)) if key.endswith("_eur_mm3")]
        optimum, exact_values = answer["start"]["value_eur"], answer["start"]["water_values_eur_mm3"]
        opening = max(miss(found["water_values_eur_mm3"][name], sides) / sides[0] for name, sides in zip(names, exact_values))
        slopes = slope_errors(OUT / label / "cuts.csv", names, answer["future"])
        yield (f"`{case}`", f"`{options}`" if options else f"default ({found['method']})", number(optimum, 2),
               percent(abs(found["bound_eur"] / optimum - 1), 4), percent(opening), *map(percent, slopes))


def income():
    data("")
    spans = [(NO2_INFLOW, 2019, 2026), (BULKEN, 2004, 2010), (BULKEN, 2011, 2018)]
    shares = [dict(cells(bench("water_values", f"income {inflow} {first} {last}"))) for inflow, first, last in spans]
    yield "Water value", *(f"{first} to {last}" for _, first, last in spans)
    for key, name in [("trailing", "The mean price of the last four weeks"),
                      ("rule-of-thumb", "That price times (1.5 − filling)"),
                      ("yearly", "Seasonal, fitted once a year"),
                      ("four-weekly", "Seasonal, fitted every four weeks"),
                      ("foresight", "Seasonal, fitted once a year to a forward curve made with hindsight")]:
        yield name, *(percent(float(span[key]), 1) for span in shares)


def backtest():
    yield "`--water-value`", "Cash, million EUR", "Closing water, GWh", "Both, million EUR", "Over `trailing`", "EUR/MWh sold"
    base = None
    for source in ["trailing", "seasonal"]:
        totals = summary(f"water-values/{source}",
                         f"backtest --system fixtures/rivers/lake.toml --history {data('history/no2-2015-2026.csv')} "
                         f"--inflow {data(NO2_INFLOW)} --from 2019-01-07 --days 2786 --strategy marginal-cost "
                         f"--markets day-ahead --price-forecast normal-fan --scenarios 4 --water-value {source}")
        totals = totals["strategies"]["marginal-cost"]
        cash, value = totals["cash_eur"], totals["comparable_value_eur"]
        yield (f"`{source}`", number(cash / 1e6, 1), number(totals["closing_water_mwh"] / 1e3), number(value / 1e6, 1),
               percent(value / base - 1, 1, "+") if base else "", number(cash / totals["output_mwh"], 1))
        base = base or value


def speed():
    data("")
    rivers = {"lake": ("One lake", "2 s"), "three-lakes": ("Three lakes in a row", "1 % in 30 s"),
              "skelleftealven": ("Skellefteälven, 15 reservoirs", "2 % in 300 s and 2,000 MB")}
    yield "River", "Aim", "Seconds", "Processor seconds", "Peak memory, MB", "Iterations", "Gap", "Gap, at most"
    for name, seconds, processor, peak, iterations, *gaps in cells(bench("water_values", " ".join(rivers))):
        yield (*rivers[name], number(float(seconds), 1), number(float(processor), 1), peak, iterations,
               *(percent(float(gap)) for gap in gaps))
