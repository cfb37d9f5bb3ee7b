"""Paired iSeq 100 reads from dt4dds, at density 1.25 and depth 10. Needs `pip install dt4dds`."""

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean

import dt4dds
from common import heading, make_pool, row, scored, scratch_folder
from dt4dds.settings import defaults

DEPTH, MOLECULES = 10, 100  # for each strand

# Illumina's TruSeq adapters: the short handles on the strands, and the full sequencing primers.
HANDLES = ["ACACGACGCTCTTCCGATCT", "AGACGTGTGCTCTTCCGATCT"]
ADAPTERS = defaults.iSeq100().primers_read
# The CustomArray profile along the strand ends at 117 bases, so errors are spread evenly instead.
ANY_LENGTH = {f"{kind}_length_bias": None for kind in ("deletion", "insertion", "substitution")}
WORKFLOWS = {
    "Twist synthesis, Q5": (defaults.ArraySynthesis_Twist, defaults.PCR_Q5),
    "CustomArray synthesis, Taq": (
        partial(defaults.ArraySynthesis_CustomArray, **ANY_LENGTH),
        defaults.PCR_Taq,
    ),
}


def sequence(strands: list[str], synthesis: Callable, polymerase: Callable) -> None:
    array = dt4dds.processes.ArraySynthesis(synthesis())
    array.process(strands)
    tube = array.sample_by_counts(MOLECULES * len(strands))
    tube = dt4dds.generators.attach_primers_to_pool(tube, *HANDLES)
    tube.volume = 1
    cycling = polymerase(primers=ADAPTERS, template_volume=1, volume=20, n_cycles=20)
    sequencer = defaults.iSeq100(output_directory="reads", n_reads=DEPTH * len(strands))
    dt4dds.processes.SBSSequencing(sequencer).process(dt4dds.processes.PCR(cycling).process(tube))


def main(runs: int) -> None:
    dt4dds.config.show_progressbars = False
    heading(
        "dt4dds workflow", "files recovered", "strands read", "strands to spare", "wrong strands"
    )
    for name, settings in WORKFLOWS.items():
        summaries = []
        for seed in range(runs):
            make_pool(19_456, "--density=1.25", seed=seed)
            sequence(Path("pool.fasta").read_text().split()[1::2], *settings)
            summaries.append(scored("reads")[1])
        pool, total = summaries[0]["pool"], summaries[0]["strands"]["total"]
        row(
            name,
            f"{sum(summary['recovered'] for summary in summaries)} of {runs}",
            f"{fmean(summary['strand_recovery'] for summary in summaries):.1%}",
            f"{1 - pool['needed_strands'] / (total - pool['header_strands']):.1%}",
            sum(summary["strands"]["wrong"] for summary in summaries),
        )


if __name__ == "__main__":
    with scratch_folder():
        main(int(sys.argv[1]) if sys.argv[1:] else 20)
