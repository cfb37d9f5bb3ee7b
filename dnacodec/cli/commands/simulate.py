"""`dnacodec simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dnacodec
from dnacodec.cli.options import Threads
from dnacodec.cli.terminal import progress, say

_NAMED = "deposition-2, electrochemical-5, illumina-merged, nanopore-clusters or nanopore-raw"
_Rate = Annotated[
    float | None,
    Option(metavar="P", help="For each symbol of a read. Naming one sets the other two to 0."),
]
_SynthesisRate = Annotated[
    float, Option(metavar="P", help="For each base of the molecule, before it is read.")
]


def simulate(
    pool: Annotated[Path, Argument(metavar="POOL", help="The strands, as FASTA.")],
    output: Annotated[
        Path, Option("--output", "-o", metavar="DIR", help="The folder to write to.")
    ],
    channel: Annotated[
        str,
        Option(
            metavar="NAME|FILE",
            help=f"indel, flow, dephased, base, a channel file, or a fit: {_NAMED}.",
        ),
    ] = "indel",
    library: Annotated[
        str | None,
        Option(metavar="NAME|FILE", help="Take only the molecules from this fitted channel."),
    ] = None,
    molecules: Annotated[
        float | None, Option(metavar="R", help="Physical copies of each strand, on average.")
    ] = None,
    coverage: Annotated[
        float, Option(help="Clusters for each strand; of those not lost, unless fitted.")
    ] = 5.0,
    sampling: Annotated[
        str, Option(metavar="random|even", help="Draw strands at random, or each equally often.")
    ] = "random",
    bias: Annotated[
        float, Option(metavar="SIGMA", help="Of a lognormal bias between strands.")
    ] = 0.0,
    dropout: Annotated[
        float, Option(metavar="P", help="The share of strands that are lost.")
    ] = 0.0,
    error_rate: Annotated[
        float | None,
        Option(
            metavar="P",
            help="All sequencing errors, in the channel's own mix.",
            show_default="0.01; by flows: 0.019",
        ),
    ] = None,
    deletion: _Rate = None,
    insertion: _Rate = None,
    substitution: _Rate = None,
    exact_indels: Annotated[
        int, Option(metavar="N", help="Put exactly N indels in each triplet.")
    ] = 0,
    synthesis_deletion: _SynthesisRate = 0.0,
    synthesis_insertion: _SynthesisRate = 0.0,
    synthesis_substitution: _SynthesisRate = 0.0,
    both_orientations: Annotated[
        bool, Option("--both-orientations", help="Read half as reverse complements.")
    ] = False,
    read_through: Annotated[
        int, Option(metavar="N", help="Read up to N random bases past the end.")
    ] = 0,
    constant_quality: Annotated[
        bool, Option("--constant-quality", help="Give all flow calls one quality.")
    ] = False,
    seed: Annotated[int, Option(help="The same seed gives the same bytes.")] = 0,
    name: Annotated[
        str | None, Option(help="The start of the file names.", show_default="the pool's")
    ] = None,
    plain: Annotated[bool, Option("--plain", help="Do not compress the reads.")] = False,
    threads: Threads = None,
) -> None:
    """Simulate the synthesis, sampling and sequencing of a pool."""
    keywords = dict(locals())
    for own in ("pool", "output", "name", "plain"):
        del keywords[own]
    if name is None:
        name = "reads" if pool == Path("-") else Path(pool.name.removesuffix(".gz")).stem
    with progress("Reading the pool") as advance:
        reads = dnacodec.simulate(pool, **keywords)
        paths = reads.write(output, name=name, plain=plain, progress=advance)
    for warning in reads.warnings:
        say(f"warning: {warning}", error=True)
    say("\n  ".join([f"{reads.describe()}:", *map(str, paths)]))
