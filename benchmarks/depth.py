"""Deep and noisy runs: stopping early, memory, shards; and the first run after an install."""

import os
import tempfile
from pathlib import Path

from common import Cost, decode, dnacodec, heading, make_pool, row, scratch_folder

NOISY = "--channel=base", "--error-rate=0.06", "--coverage=10"
SHARDS = range(8)
TRIES = 3  # of a run that takes about a second


def simulate(folder: str, *options: str) -> None:
    dnacodec("simulate", "pool.fasta", "-o", folder, "--plain", *options)


def recovered(folder: str, *options: str) -> Cost:
    cost, came_back = decode(folder, "--threads=2", *options)
    assert came_back
    return cost


def stopping_early(version: str) -> str:
    make_pool(20_000, version)
    seconds = []
    for depth in (10, 500):
        simulate("deep", "--channel=flow", f"--coverage={depth}")
        seconds.append(min(recovered("deep", "--stop-early").seconds for _ in range(TRIES)))
    return f"{seconds[1] / seconds[0]:.2f}"


def growth_and_shards(version: str) -> list[str]:
    costs, reads = [], []
    for size in (200_000, 2_000_000):
        make_pool(size, version)
        simulate("noisy", *NOISY)
        costs.append(recovered("noisy"))
        reads.append(10 * Path("pool.fasta").read_text().count(">"))
    shards, buckets = [f"shard{n}" for n in SHARDS], [f"bucket{n}" for n in SHARDS]
    jobs = [dnacodec("step", "split", "noisy", "-o", "split", f"--shards={len(SHARDS)}")]
    jobs += [dnacodec("step", "shard", "split", n, "-o", shards[n], "--threads=2") for n in SHARDS]
    jobs += [
        dnacodec("step", "join", "split", n, *shards, "-o", buckets[n], "--threads=2")
        for n in SHARDS
    ]
    jobs += [
        dnacodec("step", "gather", "split", *shards, *buckets, "-o", "gathered", "--threads=2")
    ]
    assert Path("gathered").read_bytes() == Path("payload.bin").read_bytes()
    small, large = costs
    return [
        f"{(large.megabytes - small.megabytes) * 2**20 / (reads[1] - reads[0]):.0f}",
        f"{large.seconds / small.seconds:.1f}",
        f"{max(job.processor_seconds for job in jobs) / large.processor_seconds:.2f}",
    ]


def first_run(version: str) -> str:
    make_pool(20_000, version)
    simulate("clean", "--error-rate=0")
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        first, second = recovered("clean"), recovered("clean")
    del os.environ["NUMBA_CACHE_DIR"]
    return f"{first.seconds:.0f} s, {first.seconds / second.seconds:.0f}"


if __name__ == "__main__":
    with scratch_folder():
        columns = [
            [stopping_early(v), *growth_and_shards(v), first_run(v)]
            for v in ("--format=1", "--format=2")
        ]
    heading("", "format 1", "format 2")
    names = [
        "`--stop-early` on `flow`, 20 kB: time at depth 500 over that at 10",
        "6% base errors, depth 10, from 0.2 to 2 MB: peak bytes for each further read",
        "the same: time for ten times the file",
        "the same, in 8 shards: the longest job's processor time over the unsharded run's",
        "the first `decode` of error-free triplets: time, and that over the second's",
    ]
    for cells in zip(names, *columns, strict=True):
        row(*cells)
