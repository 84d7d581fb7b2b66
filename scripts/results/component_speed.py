"""The tables of docs/results/component-speed.md."""
import re

from runs import bench, number


def reading():
    yield "File", "Size, MB", "Seconds", "Peak memory, MB"
    for name, size, seconds, peak in re.findall(r"^(.+?) +10 +(\S+) +\d+ +(\S+) +(\S+)$", bench("read"), re.MULTILINE):
        yield name, number(float(size)), number(float(seconds), 2), peak


def criterion(name):
    """Each benchmark's name, and the middle one of criterion's three times."""
    yield "Benchmark", "Time"
    for label, value, unit in re.findall(r"^(\S.*?)\s+time: +\[\S+ \S+ (\S+) (\S+) ", bench(name), re.MULTILINE):
        yield f"`{label}`", f"{float(value):.3g} {unit}"


def market():
    return criterion("market")


def scenarios():
    return criterion("scenarios")


def retail():
    return criterion("retail")


def day():
    times = {(river, step): seconds for river, step, seconds in re.findall(r"^(\w+), (\S+) +(\S+) s", bench("day"), re.MULTILINE)}
    yield "River", "`schedule`", "`offer fcr`", "`offer balancing`"
    for river in dict.fromkeys(river for river, _ in times):
        yield f"`{river}`", *(f"{times[river, step]} s" for step in ("schedule", "FCR-N", "balancing"))
