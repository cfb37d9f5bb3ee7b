"""Counts wrong strands: from a million noisy triplets, and from strands never encoded."""

import random
from pathlib import Path

from common import dnacodec, heading, make_pool, row, scored, scratch_folder

ONE_EACH = ("-o", "reads", "--name=reads", "--coverage=1", "--sampling=even", "--error-rate=0.02")


def report(name: str) -> None:
    _, summary = scored("reads")
    dropped = summary["outcomes"]["other_pool"], summary["outcomes"]["rejected_by_outer_code"]
    counts = (
        summary["clusters"],
        summary["candidates_tested"],
        *dropped,
        summary["strands"]["wrong"],
    )
    row(name, *(f"{count:,}" for count in counts), f"{summary['expected_wrong_strands']:.1g}")


def main() -> None:
    heading(
        "reads, at 2% indels",
        "triplets",
        "candidates",
        "outside the pool",
        "lost their slot",
        "wrong",
        "bound",
    )
    make_pool(25_000_000)
    dnacodec("simulate", "pool.fasta", *ONE_EACH)
    report("a pool")
    make_pool(50_000)
    rng = random.Random(1)
    strangers = "".join(f">r{n}\n{''.join(rng.choices('ACGT', k=150))}\n" for n in range(100_000))
    for name, pool in [
        ("random strands", ""),
        ("random strands and a pool", Path("pool.fasta").read_text()),
    ]:
        Path("tube.fasta").write_text(strangers + pool)
        dnacodec("simulate", "tube.fasta", *ONE_EACH)
        report(name)


if __name__ == "__main__":
    with scratch_folder():
        main()
