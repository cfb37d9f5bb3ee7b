"""Counts how often the pool is found in real nanopore errors, replayed.

`grid` checks that finding the pool is never what loses a file.
"""

import itertools
import random
import sys
from collections import Counter
from contextlib import chdir
from tempfile import TemporaryDirectory

from common import heading, row
from replay import Run, pool_of

import dnacodec

SEEDS = range(20)
PRIMERS = "CTACACGACGCTCTTCCGAT", "GACGTGTGCTCTTCCGATCA"


def nanopore() -> None:
    run, found = Run("nanopore-raw"), [0, 0]
    for seed in SEEDS:
        rng = random.Random(seed)
        _, pool = pool_of(60 + 45 * seed, seed, length=run.length - 40, primers=PRIMERS)
        deep = run.resampled(list(pool), 5, seed)
        deep += rng.choices(run.foreign, k=len(deep))
        rng.shuffle(deep)
        results = (
            dnacodec.decode(deep),
            dnacodec.decode(run.resampled(list(pool), 1, seed), primers=PRIMERS),
        )
        found = [
            n + (r.summary["pool"]["length"] == run.length - 40)
            for n, r in zip(found, results, strict=True)
        ]
    heading("pools found, of 20", "depth 5, half off-target, no primers", "depth 1, primers given")
    row("nanopore-raw replayed", *found)


# By channel and strand density, for strands of 150 bases: an error rate that one read a strand
# survives, and one near or past its limit. None is format 1.
GRID_RATES = {
    "base": {None: (0.004, 0.012), 1.2: (0.03, 0.05), 0.6: (0.09, 0.13)},
    "indel": {None: (0.025, 0.045), 1.2: (0.05, 0.08), 0.6: (0.1, 0.14)},
}


def cell(
    length: int, density: float | None, channel: str, rate: float, coverage: int, seed: int
) -> str:
    """Decode, and after a failure try again with ten clean reads of the header.

    Those show the layout and add no data, so any gain from them is one that discovery missed.
    """
    data = random.Random(seed).randbytes(int((density or 1.6) * max(4000, 14 * length) / 8))
    primers = PRIMERS if seed % 3 else None
    pool = dnacodec.encode(
        data, length=length, strand_density=density, redundancy=0.6, primers=primers
    )
    settings = {"channel": channel, "sampling": "even", "both_orientations": True, "threads": 1}
    reads = list(dnacodec.simulate(pool, error_rate=rate, coverage=coverage, seed=seed, **settings))
    options = {"primers": primers if seed % 3 == 2 else None, "threads": 1}
    if dnacodec.decode(reads, **options).data == data:
        return "recovered"
    header = [one for name, one in zip(pool.names, pool, strict=True) if "header" in name]
    chosen = random.Random(seed).sample(header, 10)
    clean = list(dnacodec.simulate(chosen, error_rate=0, coverage=1, **settings))
    return "gained" if dnacodec.decode(clean + reads, **options).data == data else "lost"


def grid() -> None:
    """In turn, the strands have no primers, primers that are not given, and ones that are."""
    heading("length", "runs", "recovered", "lost either way", "recovered only with clean reads")
    seeds = itertools.count()
    for length in (60, 150, 400, 1000):
        counts = Counter[str]()
        for channel, by_density in GRID_RATES.items():
            for density, (low, high) in by_density.items():
                # Format 1 corrects a number of errors, and format 2 a rate. Short strands have
                # fewer check bits for their length.
                scale = min(1, (150 / length) ** 0.8 if density is None else 1, length / 100)
                for rate, coverage in [(low, 1), (high, 1), (max(high, 0.04), 5)]:
                    run = length, density, channel, rate * scale, coverage, next(seeds)
                    counts[outcome := cell(*run)] += 1
                    print(*run, outcome, file=sys.stderr)
        row(length, counts.total(), *(counts[key] for key in ("recovered", "lost", "gained")))


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        for name in sys.argv[1:] or ["nanopore", "grid"]:
            {"nanopore": nanopore, "grid": grid}[name]()
