"""Paired iSeq 100 reads from dt4dds's own scenarios, at density 1.25 and depth 10.

Needs `pip install dt4dds`. An argument sets the number of runs of each scenario.
"""

import sys
from pathlib import Path
from statistics import fmean

from common import heading, make_pool, measure, row, scored, scratch_folder

SCENARIOS = ("best-case", "worst-case")
FRESH = ("--initial_coverage=50", "--aging_halflives=0", "--sequencing_depth=10")


def main(runs: int) -> None:
    heading("dt4dds scenario", "files recovered", "strands read", "wrong strands")
    for scenario in SCENARIOS:
        summaries = []
        for seed in range(runs):
            make_pool(19_456, "--density=1.25", seed=seed)
            Path("design.txt").write_text("\n".join(Path("pool.fasta").read_text().split()[1::2]))
            measure("dt4dds-scenario", scenario, "design.txt", "reads", *FRESH)
            summaries.append(scored("reads")[1])
        row(
            scenario,
            f"{sum(summary['recovered'] for summary in summaries)} of {runs}",
            f"{fmean(summary['strand_recovery'] for summary in summaries):.1%}",
            sum(summary["strands"]["wrong"] for summary in summaries),
        )


if __name__ == "__main__":
    with scratch_folder():
        main(int(sys.argv[1]) if sys.argv[1:] else 20)
