"""The tables of docs/results/shop.md."""
import re

from runs import number, percent, printed_by_test

# Sales and end value less start costs, in SHOP's own results for the case.
SHOP_TOTAL_EUR = 1_208_745


def physics():
    printed = printed_by_test("hydro", "real::")
    hours, error = re.search(r"(\d+) unit-hours, largest relative error (\S+)", printed).groups()
    volume, power = re.search(r"largest difference (\S+) Mm³, (\S+) MW", printed).groups()
    excess = re.search(r"at the true head by \[(.*)\] %", printed)[1].split(",")
    yield "Given", "Compared", "Difference from SHOP"
    yield "SHOP's net heads and discharges", f"Output, in all {hours} hours that a unit runs", f"At most {error}, relative"
    yield "SHOP's discharges alone", "Volumes", f"At most {volume} Mm³"
    yield "The same", "Output", f"At most {power} MW"
    for span, share in zip(["the first hour", "24 hours", "72 hours"], excess):
        yield "The same, with PQ curves fixed at the opening head", f"Energy in {span}", percent(float(share) / 100, 1, "+")
    for plant, ours, theirs in re.findall(r"(\w+): (\S+) MWh/Mm³ against (\S+)", printed):
        yield "The case", f"Energy equivalent of `{plant}`", f"{ours} against {theirs} MWh/Mm³"


def plan():
    printed = printed_by_test("cases", "the_plan_for_shops_basic_case")
    excess = float(re.search(r"simulated, planned (\S+) %", printed)[1])
    total = float(re.search(r"(\d+) EUR, \S+ % of SHOP's", printed)[1])
    yield "Planned energy over simulated", "nordbid, EUR", "SHOP, EUR", "Difference"
    yield percent(excess / 100, sign="+"), number(total), number(SHOP_TOTAL_EUR), percent(total / SHOP_TOTAL_EUR - 1, sign="+")
