"""`call` on simulated random molecules: accuracy, honest qualities, speed and memory.

It also draws docs/qualities.svg, and maps calls of a random genome if minimap2 is installed.
"""

import random
import re
import shutil
import subprocess
from pathlib import Path

import edlib
import numpy as np
from common import biopython_reads, heading, row, scratch_folder
from common import dnacodec as command
from matplotlib.figure import Figure

import dnacodec

CHANNELS = {
    "1% indels": {"error_rate": 0.01},
    "`flow`, constant qualities": {"channel": "flow", "constant_quality": True},
    "`flow`": {"channel": "flow"},
    "`dephased`, constant qualities": {"channel": "dephased", "constant_quality": True},
    "`dephased`": {"channel": "dephased"},
}
PLOT = Path(__file__).resolve().parents[1] / "docs/qualities.svg"
RNG = random.Random(0)


def molecules(count: int) -> list[str]:
    return ["".join(RNG.choices("ACGT", k=RNG.randint(120, 180))) for _ in range(count)]


def edits_by_base(call: str, truth: str) -> np.ndarray:
    """A base that the call lacks counts against the one before the gap."""
    edits, place = np.zeros(len(call)), 0
    for digits, kind in re.findall(r"(\d+)(.)", edlib.align(call, truth, task="path")["cigar"]):
        if kind == "D":
            edits[max(0, place - 1)] += int(digits)
        else:
            edits[place : place + int(digits)] += kind != "="
            place += int(digits)
    return edits


def accuracy() -> None:
    heading("reads", "clusters called", "edits a base", "claimed / true edits")
    truth, figure = molecules(20_000), Figure(figsize=(5.5, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot([0, 42], [0, 42], color="0.7")
    for name, settings in CHANNELS.items():
        reads = dnacodec.simulate(truth, coverage=1, sampling="even", **settings)
        calls = dnacodec.call(reads)
        pairs = zip(calls.reads, reads._run.strands, strict=True)
        edits = np.concatenate([edits_by_base(call.bases, truth[strand]) for call, strand in pairs])
        scores = np.frombuffer(b"".join(call.qualities for call in calls.reads), np.uint8)
        row(
            name,
            f"{calls.called / calls.clusters:.1%}",
            f"{edits.mean():.2%}",
            f"{calls.expected_errors / edits.sum():.2f}",
        )
        bins = [own for low in range(0, 45, 5) if edits[own := scores // 5 == low // 5].sum() > 20]
        points = [(np.mean(10 ** (-(scores[own] / 10))), edits[own].mean()) for own in bins]
        axes.plot(*(-10 * np.log10(points)).T, "o-", label=name.replace("`", ""))
    axes.set(xlabel="claimed quality", ylabel="observed quality", title="Calls of simulated reads")
    axes.legend()
    figure.savefig(PLOT, metadata={"Date": None, "Creator": None})


def write_pool(strands: list[str]) -> None:
    Path("pool.fasta").write_text("".join(f">m{n}\n{s}\n" for n, s in enumerate(strands)))


def speed() -> None:
    heading("triplets at 1% indels", "Biopython, s", "call / Biopython", "peak")
    write_pool(molecules(50_000))
    command("call", "warm", "-o", "calls.fastq.gz")
    for coverage in (2, 8):
        command("simulate", "pool.fasta", "-o", "reads", "--plain", "--coverage", coverage)
        baseline = biopython_reads("reads").seconds
        cost = command("call", "reads", "-o", "calls.fastq.gz", "--threads=2")
        row(
            f"{50_000 * coverage:,}",
            f"{baseline:.1f}",
            f"{cost.seconds / baseline:.2f}",
            f"{cost.megabytes:.0f} MB",
        )


def mapping() -> None:
    genome = "".join(RNG.choices("ACGT", k=200_000))
    Path("genome.fasta").write_text(f">genome\n{genome}\n")
    write_pool([genome[at : at + 150] for at in RNG.choices(range(len(genome) - 150), k=10_000)])
    command(
        "simulate",
        "pool.fasta",
        "-o",
        "mapped",
        "--channel=dephased",
        "--coverage=1",
        "--both-orientations",
    )
    command("call", "mapped", "-o", "calls.fastq")
    arguments = ["minimap2", "-cx", "sr", "--secondary=no", "genome.fasta", "calls.fastq"]
    hits = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.splitlines()
    edits = sum(int(re.findall(r"NM:i:(\d+)", hit)[0]) for hit in hits)
    aligned = sum(int(hit.split()[10]) for hit in hits)
    heading("calls of `dephased` reads", "mapped by minimap2", "edits an aligned base")
    row("10,000", f"{len({hit.split()[0] for hit in hits}):,}", f"{edits / aligned:.2%}")


if __name__ == "__main__":
    with scratch_folder():
        accuracy()
        speed()
        if shutil.which("minimap2"):
            mapping()
