"""The decay and photolithography challenges of Gimpel et al., through their own simulator.

Give the path of that program, from the repository fml-ethz/dt4dds-challenges. Its defaults are the
challenges' rules. `--large` decodes 10 MB of decay and 1 MB of photolithography once, which takes
about half an hour and 10 GB of disk. Times are those of the whole `decode`, on one thread.
"""

import argparse
import statistics
from pathlib import Path
from typing import NamedTuple

from common import decode, heading, make_pool, measure, row, scratch_folder


class Case(NamedTuple):
    challenge: str
    size: int  # bytes
    length: int
    strand_density: float
    density: float
    seeds: int = 10


CASES = [
    Case("decay", 51_632, 150, 1.7, 1.35),
    Case("decay", 51_632, 200, 1.76, 1.35),
    Case("decay", 51_632, 150, 1.76, 1.53),
    Case("decay", 51_632, 200, 1.8, 1.5),
    Case("photolithography", 20_000, 80, 1.5, 1.3),
    Case("photolithography", 20_000, 80, 1.5, 1.42),
]
LARGE = [
    Case("decay", 10_000_000, 150, 1.65, 1.3, seeds=1),
    Case("photolithography", 1_000_000, 80, 1.4, 1.2, seeds=1),
]


def measure_case(program: Path, case: Case) -> None:
    design = case.length, "--strand-density", case.strand_density, "--density", case.density
    costs, recovered = [], 0
    Path("reads").mkdir(exist_ok=True)
    for seed in range(1, case.seeds + 1):
        make_pool(case.size, "--length", *design, seed=seed)
        measure(
            program, case.challenge, "pool.fasta", "reads/R1.txt", "reads/R2.txt", "--seed", seed
        )
        cost, came_back = decode("reads", "--threads=1")
        costs, recovered = [*costs, cost], recovered + came_back
    seconds = [cost.processor_seconds for cost in costs]
    row(
        case.challenge,
        f"{case.size:,}",
        *case[2:5],
        f"{recovered} of {case.seeds}",
        f"{statistics.median(seconds):.1f} ({max(seconds):.1f})",
        f"{max(cost.megabytes for cost in costs):,.0f}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=lambda text: Path(text).resolve())
    parser.add_argument("--large", action="store_true")
    arguments = parser.parse_args()
    with scratch_folder():
        heading(
            *("challenge", "bytes", "length", "strand density", "bits per base", "files recovered"),
            *("processor seconds: median (most)", "peak memory, MB"),
        )
        for own in LARGE if arguments.large else CASES:
            measure_case(arguments.program, own)
