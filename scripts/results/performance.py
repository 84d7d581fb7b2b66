"""The tables of docs/results/performance.md."""
import functools
import re
import shlex

from runs import OUT, bench, data, number, program, river_file, summary

RIVERS = "lake river intake valley valley+overflow ponds ponds+overflow maxflow fornebu skelleftealven"
FAULTS = "../fixtures/faults/solver/{}/case.toml"
# The limits of an extensive solve, in seconds.
LIMIT, LONG_LIMIT = 60, 400
# The benchmark's number for that back end.
HIGHS = 1


def bids(arguments):
    data("")
    program()
    yield "River", "Gap", "Seconds", "Peak MB", "Undeliverable, MWh", "Target", ""
    for line in bench("bid", arguments).splitlines()[1:]:
        river, gap, seconds, peak, missed, most_gap, most_seconds, verdict = line.split()
        yield f"`{river}`", f"{float(gap):.2f} %", seconds, peak, missed, f"{most_gap} % in {most_seconds} s", verdict


def default_bids():
    return bids(RIVERS)


def coordinated_bids():
    return bids("lake river intake valley ponds --strategy=coordinated")


@functools.cache
def solves(arguments, features=""):
    """Each line's problem, solver and the rest of its cells."""
    return [line.split() for line in bench("solve", arguments, features).splitlines()[1:]]


def solve(problem, solver):
    """The cells of one solve, by one solver."""
    return bench("solve", f"--measure {shlex.quote(problem)} {solver} {LONG_LIMIT}", "highs").split()


def label(problem):
    return "`" + re.sub(r".*/([^/]+)/case\.toml", r"\1", problem) + "`"


def euros(cell):
    return "None" if cell == "-" else number(float(cell))


def table(problems):
    yield "Problem", "Profit, EUR", "Bound, EUR", "Gap", "Seconds", "Peak MB"
    for problem, _, profit, bound, gap, seconds, peak, _ in solves(problems):
        yield label(problem), euros(profit), euros(bound), f"{gap} %", number(float(seconds), 1), peak


def papers():
    return table("portfolio@0.1 balancing@0.1 fortnight@0.1 6-units@0.5 12-units@0.5")


def hard():
    faults = [FAULTS.format(name) + "@0.1" for name in ("stress-ror", "stress-empty")]
    return table(" ".join([*faults, "tight-cascade@1", *(f"tight-cascade:{seed}@1" for seed in range(1, 5))]))


def scaling():
    yield "Seed", "Seconds, 40", "Seconds, 400", "Ratio", "Peak MB, 40", "Peak MB, 400", "Ratio"
    for seed in range(3):
        small, large = solves(f"portfolio:{seed}@0.1 portfolio-x10:{seed}@0.1")
        yield seed, *(cell for at in (5, 6) for cell in (small[at], large[at], number(float(large[at]) / float(small[at]), 1)))


def cell(words):
    """The profit, gap and time of one solve."""
    if not re.fullmatch(r"-|-?[\d.]+", words[0]):
        return "No answer"
    profit, _, gap, seconds = words[:4]
    if profit == "-":
        return f"No bids in {float(seconds):.0f} s"
    gap = "no bound" if gap == "-" else "over 100 %" if float(gap) > 100 else f"{number(float(gap), 2)} %"
    return f"{number(round(float(profit)))} EUR, {gap}, {float(seconds):.1f} s"


def others():
    problems = "one-unit cascade-blocks reserve-balancing balancing-curves long-day portfolio balancing".split()
    lines = solves(f"--extensive {LIMIT} " + " ".join(f"{problem}@0.1" for problem in problems), "highs")
    yield "Case", "Decomposed", "CBC", "HiGHS"
    for problem in problems:
        found = {line[1].lower(): cell(line[2:]) for line in lines if line[0] == f"{problem}@0.1"}
        yield label(problem), found["decomposed"], found["cbc"], found["highs"]


def highs_longer():
    yield "Case", f"HiGHS, with a limit of {LONG_LIMIT} s"
    for problem in ("portfolio", "balancing"):
        yield label(problem), cell(solve(f"{problem}@0.1", HIGHS))


def gap_parts():
    def small(river, day):
        folder = f"performance/{river}-{day}"
        summary(folder, f"bid --system {river_file(river)} --history {data('history/no2-2025-quarters.csv')} --day {day} "
                        "--water-value trailing --minutes 60 --scenarios 4 --markets day-ahead --no-stress")
        return f"`{river}`, {day}", str(OUT / folder / "case.toml")

    problems = [("`stress-empty`", FAULTS.format("stress-empty")), small("valley", "2025-11-12"),
                *(small("ponds", f"2025-11-{day}") for day in (12, 19, 26))]
    yield "Problem", "Profit, EUR", "Gap, EUR", "In the bids", "In the bound", "Unknown"
    for name, case in problems:
        (profit, bound), (best, most) = (map(float, solve(f"{case}@0.05", by)[:2]) for by in ("decomposed", HIGHS))
        best, most = max(best, profit), min(most, bound)
        yield name, *map(number, (profit, bound - profit, best - profit, bound - most, max(most - best, 0)))
