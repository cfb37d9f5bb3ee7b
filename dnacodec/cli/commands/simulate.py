"""`dnacodec simulate`: the options of `dnacodec.simulate`, and what the command prints."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import dnacodec
from dnacodec.cli import channels
from dnacodec.cli.options import OUTPUT, Threads, flag, option
from dnacodec.cli.terminal import progress, say

_Pool = Annotated[
    Path, Argument(metavar="POOL", help="The strands to sequence, as FASTA or an order sheet.")
]
_Folder = Annotated[
    Path,
    option(
        OUTPUT,
        "DIR",
        "Write the FASTQ files, and a table of each read's true strand, into this folder.",
        "--output",
        "-o",
    ),
]
_Name = Annotated[
    str | None,
    option(
        OUTPUT,
        "PREFIX",
        "Begin the names of the output files with this prefix.",
        show_default="the name of POOL",
    ),
]
_Plain = Annotated[bool, flag(OUTPUT, "--plain", "Write the FASTQ files without compression.")]
_Coverage = Annotated[
    float | None,
    option(
        channels.SAMPLING,
        "READS",
        "The mean number of reads (or pairs, or triplets) per strand. A read of a fragment counts "
        "as one. Strands lost to dropout are left out of the mean, except with a fitted channel "
        "or library.",
        show_default="5; decay: 30; photolithography: 50",
    ),
]


def simulate(
    pool: _Pool,
    output: _Folder,
    name: _Name = None,
    plain: _Plain = False,
    channel: channels.Channel = "indel",
    error_rate: channels.ErrorRate = None,
    deletion: channels.Deletion = None,
    insertion: channels.Insertion = None,
    substitution: channels.Substitution = None,
    exact_indels: channels.ExactIndels = 0,
    both_orientations: channels.BothOrientations = False,
    read_through: channels.ReadThrough = 0,
    constant_quality: channels.ConstantQuality = False,
    coverage: _Coverage = None,
    library: channels.Library = None,
    molecules: channels.Molecules = None,
    sampling: channels.Sampling = "random",
    bias: channels.Bias = None,
    dropout: channels.Dropout = 0.0,
    breakage: channels.Breakage = None,
    synthesis_deletion: channels.SynthesisDeletion = 0.0,
    synthesis_insertion: channels.SynthesisInsertion = 0.0,
    synthesis_substitution: channels.SynthesisSubstitution = 0.0,
    seed: channels.Seed = 0,
    threads: Threads = None,
) -> None:
    """Simulate the synthesis, sampling and sequencing of a pool.

    ECC sequencing reads each molecule three times, each time telling only two classes of bases
    apart. Channels that model it write three FASTQ files, which together hold the read triplets.
    The other channels write ordinary ACGT reads: one file, or two for paired mates.
    """
    keywords = dict(locals())
    for own in ("pool", "output", "name", "plain"):
        del keywords[own]
    if name is None:
        name = "reads" if pool == Path("-") else Path(pool.name.removesuffix(".gz")).stem
    from dnacodec.api.simulating import check_destination

    check_destination(output, name)
    with progress("Reading the pool") as advance:
        reads = dnacodec.simulate(pool, **keywords)
        paths = reads.write(output, name=name, plain=plain, progress=advance)
    for warning in reads.warnings:
        say(f"warning: {warning}", error=True)
    say("\n  ".join([f"{reads.describe()}:", *map(str, paths)]))
