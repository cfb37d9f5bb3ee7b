"""Finds by bisection the highest error rate or breakage, or the least coverage, that a file takes.

The values lie on a grid, so that the searches of different seeds and runs meet the same trials.
Seeds have similar thresholds. Each search after the first therefore starts at the median of those
before it, and widens its steps only if it has to, which takes about three trials and not seven.
"""

import math
from collections.abc import Callable, Iterable
from statistics import median_low


def grid(key: str, low: float, high: float, resolution: float) -> list[float]:
    """Return the range's ends and the multiples of `resolution` between, from easy to hard."""
    multiples = range(math.floor(low / resolution), math.ceil(high / resolution))
    values = {low, high, *(round(multiple * resolution, 10) for multiple in multiples)}
    inside = [int(value) if value == int(value) else value for value in values if value >= low]
    return sorted(inside, reverse=key == "coverage")


def last_success(succeeds: Callable[[int], bool], size: int, start: int, step: int) -> int:
    """Return a place that succeeds while the next fails, or -1 if the first place fails.

    From `start` the steps double until the outcome changes, and that bracket is then halved.
    """
    good, bad, place = -1, size, start
    while bad - good > 1:
        good, bad = (place, bad) if succeeds(place) else (good, place)
        if bad == size:
            place = min(good + step, size - 1)
        elif good == -1:
            place = max(bad - step, 0)
        else:
            place = (good + bad) // 2
        step *= 2
    return good


def search(
    succeeds: Callable[[float, int], bool], values: list[float], start: float, seeds: Iterable[int]
) -> None:
    """Call `succeeds` with a value and a seed until each seed's threshold is bracketed."""
    place = min(range(len(values)), key=lambda place: abs(values[place] - start))
    step, found = max(1, len(values) // 16), []
    for seed in seeds:

        def trial(place: int, seed: int = seed) -> bool:
            return succeeds(values[place], seed)

        found.append(last_success(trial, len(values), place, step))
        place, step = max(0, median_low(found)), 1
