"""The options that describe a channel."""

from typing import Annotated

from typer import Option

_NAMED = "deposition-2, electrochemical-5, illumina-merged, nanopore-clusters or nanopore-raw"
Rate = Annotated[
    float | None,
    Option(metavar="P", help="For each symbol of a read. Naming one sets the other two to 0."),
]
SynthesisRate = Annotated[
    float, Option(metavar="P", help="For each base of the molecule, before it is read.")
]
Channel = Annotated[
    str,
    Option(
        metavar="NAME|FILE",
        help=f"indel, flow, dephased, base, a channel file, or a fit: {_NAMED}.",
    ),
]
Library = Annotated[
    str | None,
    Option(metavar="NAME|FILE", help="Take only the molecules from this fitted channel."),
]
Molecules = Annotated[
    float | None, Option(metavar="R", help="Physical copies of each strand, on average.")
]
Sampling = Annotated[
    str, Option(metavar="random|even", help="Draw strands at random, or each equally often.")
]
Bias = Annotated[float, Option(metavar="SIGMA", help="Of a lognormal bias between strands.")]
Dropout = Annotated[float, Option(metavar="P", help="The share of strands that are lost.")]
ErrorRate = Annotated[
    float | None,
    Option(
        metavar="P",
        help="All sequencing errors, in the channel's own mix.",
        show_default="0.01; by flows: 0.019",
    ),
]
ExactIndels = Annotated[int, Option(metavar="N", help="Put exactly N indels in each triplet.")]
BothOrientations = Annotated[
    bool, Option("--both-orientations", help="Read half as reverse complements.")
]
ReadThrough = Annotated[int, Option(metavar="N", help="Read up to N random bases past the end.")]
ConstantQuality = Annotated[
    bool, Option("--constant-quality", help="Give all flow calls one quality.")
]
Seed = Annotated[int, Option(help="The same seed gives the same bytes.")]
