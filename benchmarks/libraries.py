"""File recovery from libraries with many copies. Arguments pick scenarios by a word."""

import sys
from statistics import fmean

from common import biopython_reads, dnacodec, heading, make_pool, row, scored, scratch_folder

SEEDS = 3
PRIMERS = "--primers=ACACGACGCTCTTCCGATCT,AGACGTGTGCTCTTCCGATC"
SYNTHESIS = "--synthesis-deletion=0.01 --synthesis-insertion=0.002 --synthesis-substitution=0.003"

# Each has the file's size, and options for encode, simulate and decode.
SCENARIOS = {
    "6% indels, coverage 10": (50_000, "", "--error-rate=0.06 --coverage=10", ""),
    "`flow`, 1.5% synthesis errors, coverage 10": (
        50_000,
        "",
        f"--channel=flow --coverage=10 {SYNTHESIS}",
        "",
    ),
    "1% indels, coverage 5, primers, both orientations, read-through": (
        50_000,
        PRIMERS,
        "--error-rate=0.01 --coverage=5 --both-orientations --read-through=25",
        PRIMERS,
    ),
} | {
    f"base reads, {rate}% errors, coverage 30, density 1.5": (
        19_456,
        "--density=1.5",
        f"--channel=base --coverage=30 --error-rate={rate / 100}",
        "",
    )
    for rate in (12, 24)
}


def main(words: list[str]) -> None:
    heading("library", "files recovered", "strands read", "slowest decode, s", "over Biopython")
    for name, (size, encode, simulate, decode) in SCENARIOS.items():
        if words and not any(word in name for word in words):
            continue
        results = []
        for seed in range(SEEDS):
            make_pool(size, *encode.split(), seed=seed)
            reads = f"reads-{list(SCENARIOS).index(name)}"
            dnacodec(
                "simulate",
                "pool.fasta",
                "-o",
                reads,
                "--plain",
                f"--seed={seed}",
                *simulate.split(),
            )
            results.append(scored(reads, "--threads=2", *decode.split()))
        slowest = max(cost.seconds for cost, _ in results)
        row(
            name,
            f"{sum(summary['recovered'] for _, summary in results)} of {SEEDS}",
            f"{fmean(summary['strand_recovery'] for _, summary in results):.2%}",
            f"{slowest:.0f}",
            f"{slowest / biopython_reads(reads).seconds:.0f}",
        )


if __name__ == "__main__":
    with scratch_folder():
        main(sys.argv[1:])
