"""Runs the command line and the benchmarks for the tables, and writes their figures."""
import functools
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# Backtests resume here, so a second call only reads them. Remove the folder after a change of the code.
OUT = Path(os.environ.get("RESULTS_OUT", ROOT / "out/results"))
CARGO = os.environ.get("CARGO", "cargo")


def data(path):
    """A file of real data, quoted for a command line."""
    folder = os.environ.get("NORDBID_DATA") or sys.exit("set NORDBID_DATA to the folder of real data")
    return shlex.quote(str(Path(folder).resolve() / path))


def river_file(name):
    """A file of fixtures/rivers, quoted for a command line. With `+overflow` after its name, it gets such spillways."""
    source = ROOT / f"fixtures/rivers/{name.removesuffix('+overflow')}.toml"
    if not name.endswith("+overflow"):
        return shlex.quote(str(source))
    path = OUT / "rivers" / source.name
    text = source.read_text().replace("[[reservoir]]", '[[reservoir]]\nspillway = "overflow"')
    if not path.exists() or path.read_text() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    return shlex.quote(str(path))


def run(command):
    """The standard output of a command that is run from the repository's root."""
    print("+", shlex.join(command), file=sys.stderr, flush=True)
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    return done.stdout if done.returncode == 0 else sys.exit(done.stderr or done.stdout)


@functools.cache
def program():
    """The release build of the command line, or the one that NORDBID names."""
    if "NORDBID" in os.environ:
        return os.environ["NORDBID"]
    built = run([CARGO, "build", "--release", "--workspace", "--message-format=json"])
    return next(path for line in built.splitlines() if (path := json.loads(line).get("executable") or "").endswith("/nordbid"))


def nordbid(arguments):
    return run([program(), *shlex.split(arguments)])


def summary(label, arguments):
    """The summary.json of a command that writes to the folder `label`."""
    nordbid(f"{arguments} --out {shlex.quote(str(OUT / label))}")
    return json.loads((OUT / label / "summary.json").read_text())


def printed_by_test(target, name):
    """What the tests on real data print, for those in `target` whose path holds `name`."""
    data("")
    return run([CARGO, "test", "-q", "--workspace", "--test", target, "--", name, "--ignored", "--nocapture"])


def bench(name, arguments="", features=""):
    return run([CARGO, "bench", "-q", "-p", "nordbid-benches", "--features", features, "--bench", name, "--",
                *shlex.split(arguments)])


def number(value, decimals=0, sign="-"):
    return f"{value:{sign},.{decimals}f}".replace("-", "−")


def percent(share, decimals=2, sign="-"):
    return f"{number(100 * share, decimals, sign)} %"


def gain(backtest, strategy, baseline, of=None):
    """A backtest's gain with its 95 % interval, in per cent of the baseline's profit or `of` another sum."""
    found = next(gain for gain in backtest["gains"] if (gain["strategy"], gain["baseline"]) == (strategy, baseline))
    whole = abs(of or found["baseline_profit_eur"])
    if found["low_eur"] is None:
        return percent(found["total_eur"] / whole, sign="+")
    low, high = (number(100 * found[end] / whole, 2, "+") for end in ("low_eur", "high_eur"))
    return f"{percent(found['total_eur'] / whole, sign='+')} ({low} to {high})"
