"""Whole-process decoding of 500,000 triplets, against Biopython only reading the same files."""

import json
from pathlib import Path
from statistics import median

from common import (
    biopython_reads,
    decode,
    heading,
    make_pool,
    one_triplet_each,
    row,
    scratch_folder,
)

REPEATS = 3


def stage_seconds() -> float:
    return json.loads(Path("report/summary.json").read_text())["seconds"]["reads"]


def main() -> None:
    heading("reads", "Biopython, s", "decode / Biopython", "with `--report`", "2 threads over 1")
    make_pool(12_500_000)
    for name, errors in [
        ("two indels each", "--exact-indels=2"),
        ("1% indels", "--error-rate=0.01"),
    ]:
        one_triplet_each(errors)
        results = []
        for _ in range(REPEATS):
            baseline = biopython_reads("reads").seconds
            bare, recovered = decode("reads", "--threads=2")
            assert recovered
            reported, _ = decode("reads", "--threads=2", "--report=report")
            two = stage_seconds()
            decode("reads", "--threads=1", "--report=report")
            results.append(
                (
                    baseline,
                    bare.seconds / baseline,
                    reported.seconds / baseline,
                    stage_seconds() / two,
                )
            )
        row(name, *(f"{median(column):.2f}" for column in zip(*results, strict=True)))


if __name__ == "__main__":
    with scratch_folder():
        main()
