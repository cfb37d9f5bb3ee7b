"""Counts how often the pool is found in real nanopore errors, replayed."""

import random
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


if __name__ == "__main__":
    with TemporaryDirectory() as folder, chdir(folder):
        nanopore()
