"""The options that describe a simulated channel, which `simulate` and `design` share."""

from pathlib import Path
from typing import Annotated, Any

from dnacodec import channel
from dnacodec.channel.table import CHANNELS
from dnacodec.cli.options import flag, option

# Headings in `--help`.
SEQUENCING, SAMPLING, SYNTHESIS = "Sequencing", "Library and sampling", "Synthesis errors"


def channel_rows() -> list[tuple[str, str]]:
    """Return each name that `--channel` takes, with a line that describes it."""
    # The module that loads these files imports Numba, which would make --help slow.
    fitted = sorted((Path(channel.__file__).parent / "fitted/named").glob("*.json"))
    return [
        *((name, entry.summary) for name, entry in CHANNELS.items()),
        *((path.stem, "fitted to a published run; --library takes it too") for path in fitted),
    ]


def _sequencing_rate(edit: str) -> Any:
    return option(
        SEQUENCING,
        "RATE",
        f"The {edit} rate per symbol of a read, instead of --error-rate. Kinds of error that you "
        "give no rate for are then 0.",
    )


def _synthesis_rate(edit: str) -> Any:
    text = f"The {edit} rate per base of a molecule. All reads of the molecule share these errors."
    return option(SYNTHESIS, "RATE", text)


Channel = Annotated[
    str,
    option(
        SEQUENCING,
        "NAME|FILE",
        "The sequencing channel: a name from the list of channels below, a channel file written "
        "by `dnacodec fit`, or a Python function of your own as MODULE:FUNCTION.",
    ),
]
ErrorRate = Annotated[
    float | None,
    option(
        SEQUENCING,
        "RATE",
        "The total rate of sequencing errors per symbol of a read. The channel sets the mix of "
        "deletions, insertions and substitutions. For decay and photolithography, it includes "
        "their synthesis errors.",
        show_default="0.01; flow and dephased: 0.019; others: their own",
    ),
]
Deletion = Annotated[float | None, _sequencing_rate("deletion")]
Insertion = Annotated[float | None, _sequencing_rate("insertion")]
Substitution = Annotated[float | None, _sequencing_rate("substitution")]
ExactIndels = Annotated[
    int,
    option(SEQUENCING, "N", "Put exactly N indels into each read triplet (indel channel only)."),
]
BothOrientations = Annotated[
    bool,
    flag(SEQUENCING, "--both-orientations", "Read half of the molecules as reverse complements."),
]
ReadThrough = Annotated[
    int,
    option(SEQUENCING, "BASES", "Continue each read for up to this many random bases."),
]
ConstantQuality = Annotated[
    bool,
    flag(
        SEQUENCING,
        "--constant-quality",
        "Give every symbol the same quality score in the flow and dephased channels.",
    ),
]
Library = Annotated[
    str | None,
    option(
        SAMPLING,
        "NAME|FILE",
        "Take the library model (dropout, bias, copy number and synthesis errors) from this "
        "fitted channel, and sequence it with --channel.",
    ),
]
Molecules = Annotated[
    float | None,
    option(
        SAMPLING,
        "COPIES",
        "The physical redundancy: the mean number of molecules per strand that reads are drawn "
        "from.",
        show_default="a new molecule for each read, or the channel's own",
    ),
]
Sampling = Annotated[
    str,
    option(SAMPLING, "random|even", "Draw strands at random, or read each one equally often."),
]
Bias = Annotated[
    float | None,
    option(
        SAMPLING,
        "SIGMA",
        "The coverage bias: the standard deviation of the natural logarithm of a strand's "
        "abundance.",
        show_default="0; decay: 0.3; photolithography: 0.44",
    ),
]
Dropout = Annotated[
    float,
    option(SAMPLING, "FRACTION", "The fraction of strands that are lost before sequencing."),
]
Breakage = Annotated[
    float | None,
    option(
        SAMPLING,
        "RATE",
        "The probability that a base of a molecule breaks before sequencing, up to 0.1. Each read "
        "is then of one fragment. The broken base is lost, as are fragments under 20 bases.",
        show_default="0; decay: 0.023; a fitted channel: as measured",
    ),
]
SynthesisDeletion = Annotated[float, _synthesis_rate("deletion")]
SynthesisInsertion = Annotated[float, _synthesis_rate("insertion")]
SynthesisSubstitution = Annotated[float, _synthesis_rate("substitution")]
Seed = Annotated[
    int, option(None, "N", "The seed of the simulation. The same seed gives the same reads.")
]
