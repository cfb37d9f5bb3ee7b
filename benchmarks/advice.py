"""Does the advice of `design` come true, and is it the cheapest? Arguments pick parts by name."""

import contextlib
import random
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice, product
from typing import Any

from common import heading, row
from replay import Run

import dnacodec

CHANNELS: dict[str, dict[str, Any]] = {
    "flow": {"channel": "flow"},
    "5% indels": {"error_rate": 0.05},
    "nanopore-clusters": {"channel": "nanopore-clusters"},
    "electrochemical-5": {"channel": "electrochemical-5"},
}


def advised(size: int, **keywords: Any) -> tuple[dict[str, Any], float]:
    started = time.perf_counter()
    return dnacodec.design(bytes=size, **keywords).summary, time.perf_counter() - started


def comes_back(
    size: int, design: dict[str, Any], seed: int, threads: int | None = None, **channel: Any
) -> bool:
    data = random.Random(seed).randbytes(size)
    reads = dnacodec.simulate(dnacodec.encode(data, **design), seed=seed, **channel)
    return dnacodec.decode(reads, threads=threads).data == data


def promises(size: int, seeds: int, starved: int) -> None:
    heading(
        f"{size:,} bytes",
        "length, strand density, redundancy, coverage",
        "promised",
        "recovered",
        "at 2/3 coverage",
        "advice, s",
    )
    for name, channel in CHANNELS.items():
        summary, seconds = advised(size, **channel)
        advice, design = summary["advice"], summary["encode"]
        with ProcessPoolExecutor() as cores:
            tries = [
                cores.map(
                    partial(
                        comes_back,
                        size,
                        design,
                        threads=1,
                        coverage=share * advice["coverage"],
                        **channel,
                    ),
                    range(count),
                )
                for share, count in [(2 / 3, starved), (1, seeds)]
            ]
            cells = [f"{sum(own)} of {len(own)}" for own in map(list, reversed(tries))]
        chosen = "{length}, {strand_density:g}, {redundancy:g}, {coverage:g}".format(**advice)
        row(name, chosen, f"{advice['recovery_probability']:.1%}", *cells, f"{seconds:.0f}")


def replays(size: int = 12_000, seeds: int = 10) -> None:
    """The file is small enough for each of its strands to stand in for one of the run's."""
    heading("advice from a fit, at its run's length", "real errors replayed: recovered")
    for name in ("electrochemical-5", "nanopore-clusters"):
        run, data = Run(name), random.Random(0).randbytes(size)
        summary, _ = advised(size, channel=name, length=run.length)
        pool, coverage = (
            list(dnacodec.encode(data, **summary["encode"])),
            summary["advice"]["coverage"],
        )
        results = [
            dnacodec.decode(run.replayed(pool, coverage, s), stop_early=True) for s in range(seeds)
        ]
        row(name, f"{sum(result.data == data for result in results)} of {seeds}")


def against_a_grid(size: int = 6000, seeds: int = 20, reliability: float = 0.9) -> None:
    """Try the points of a grid from the cheapest until one is reliable. Time it by a sample."""
    channel = {"error_rate": 0.02}
    summary, seconds = advised(
        size, length=(100, 150), code="two-deletion", reliability=reliability, **channel
    )
    cost, points = summary["advice"]["cost"], []
    for length, density, redundancy, coverage in product(
        (100, 125, 150),
        (1.4, 1.5, 1.6, 1.7, 1.76),
        (0.05, 0.1, 0.15, 0.2, 0.3),
        (2, 2.5, 3, 3.5, 4),
    ):
        design = {"length": length, "strand_density": density, "redundancy": redundancy}
        with contextlib.suppress(dnacodec.InputError):
            strands = len(dnacodec.encode(bytes(size), **design))
            points.append((strands * length * (1 + 0.1 * coverage), design, coverage))

    def is_reliable(design: dict[str, Any], coverage: float) -> bool:
        failures = (
            s for s in range(seeds) if not comes_back(size, design, s, coverage=coverage, **channel)
        )
        return len(list(islice(failures, allowed + 1))) <= allowed

    allowed = round(seeds * (1 - reliability))
    cheapest = next(
        own for own, *point in sorted(points, key=lambda point: point[0]) if is_reliable(*point)
    )
    started = time.perf_counter()
    for _, design, coverage in random.Random(0).sample(points, 30):
        comes_back(size, design, 0, coverage=coverage, **channel)
    whole = (time.perf_counter() - started) / 30 * seeds * len(points)
    heading(
        "grid points",
        "its cheapest reliable point over the advice",
        "the advice's time over the grid's",
    )
    row(len(points), f"{cheapest / cost:.3f}", f"{seconds / whole:.3f}")


def by_size() -> None:
    small, large = (advised(size, channel="flow")[1] for size in (5_000_000, 10**9))
    heading("advice for 1 GB over that for 5 MB, in time")
    row(f"{large / small:.2f}")


PARTS = {
    "small": lambda: promises(20_000, 100, 10),
    "large": lambda: promises(5_000_000, 4, 1),
    "replays": replays,
    "grid": against_a_grid,
    "size": by_size,
}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
