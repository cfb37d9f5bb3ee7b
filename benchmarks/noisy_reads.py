"""Files recovered from one noisy base read of each strand. The decoder is told nothing.

Each of ten seeds has its own file, pool and reads.
"""

import argparse
import random
import statistics
import time

from common import heading, row

import dnacodec

FILE_BYTES, SEEDS = 19_456, range(1, 11)
# The error rate, the pool's density and the strand density.
CASES = [(0.06, 1.0, 1.12), (0.14, 0.5, 0.64)]


def trial(
    error_rate: float, density: float, strand_density: float, effort: int, seed: int
) -> tuple[bool, int, float]:
    """Return whether the file came back, the wrong strands, and the decoder's processor seconds."""
    data = random.Random(seed).randbytes(FILE_BYTES)
    pool = dnacodec.encode(data, density=density, strand_density=strand_density)
    reads = dnacodec.simulate(
        pool, channel="base", error_rate=error_rate, coverage=1, sampling="even", seed=seed
    )
    started = time.process_time()
    result = dnacodec.decode(reads, pool=pool, effort=effort, threads=1)
    seconds = time.process_time() - started
    assert result.data in (data, None), "a wrong file was returned"
    return result.data == data, result.summary["strands"]["wrong"], seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--effort", type=int, default=2)
    parser.add_argument(
        "--case",
        nargs=3,
        type=float,
        action="append",
        metavar=("ERROR_RATE", "DENSITY", "STRAND_DENSITY"),
    )
    given = parser.parse_args()
    heading("errors", "bits per base", "strand density", "files", "wrong strands", "median time, s")
    for error_rate, density, strand_density in given.case or CASES:
        trials = [trial(error_rate, density, strand_density, given.effort, seed) for seed in SEEDS]
        recovered, wrong, seconds = zip(*trials, strict=True)
        files, median = f"{sum(recovered)} of {len(SEEDS)}", f"{statistics.median(seconds):.0f}"
        row(f"{error_rate:.1%}", density, strand_density, files, sum(wrong), median)


if __name__ == "__main__":
    main()
