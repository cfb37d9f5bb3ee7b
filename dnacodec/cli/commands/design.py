"""`dnacodec design`: the options of `dnacodec.design`, and what the command prints."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit

import dnacodec
from dnacodec.cli import channels, options
from dnacodec.cli.options import option
from dnacodec.cli.terminal import progress, say

_GOAL, _SEARCH = "Goal and costs", "Designs to search"


def _range(what: str, default: str) -> object:
    text = f"Search this range of {what}. A single number fixes it."
    return option(_SEARCH, "LOW:HIGH", text, show_default=default)


_File = Annotated[
    list[Path] | None,
    Argument(
        metavar="[FILE]...",
        help="The file to store. A folder or several paths count as the compressed archive that "
        "`encode` makes of them.",
    ),
]
_Archive = Annotated[
    bool, options.flag(_GOAL, "--archive", "Design for one file as a compressed archive.")
]
_Bytes = Annotated[
    int | None, option(_GOAL, "N", "The size of the file in bytes, instead of FILE.")
]
_Reliability = Annotated[
    float,
    option(
        _GOAL, "PROBABILITY", "The required probability of recovering the file, from 0.5 to 0.9999."
    ),
]
_WriteCost = Annotated[
    float,
    option(
        _GOAL,
        "PRICE",
        "The price per base synthesised, primers included, in a currency of your choice. The "
        "default is not a real price.",
    ),
]
_ReadCost = Annotated[
    float,
    option(
        _GOAL,
        "PRICE",
        "The price per base sequenced, in the currency of --write-cost. A read triplet counts as "
        "one read. The default is not a real price.",
    ),
]
_Length = Annotated[
    str | None,
    _range("strand lengths, in bases without primers", "60:200, or up to a fitted run's length"),
]
_LongestOligo = Annotated[
    int | None,
    option(
        _SEARCH,
        "BASES",
        "The longest oligo that you can order, primers included. The default range of --length "
        "then ends there, and not at 200.",
    ),
]
_StrandDensity = Annotated[
    str | None, _range("strand densities, in payload bits per base of one strand", "0.5:2")
]
_Redundancy = Annotated[str | None, _range("redundancy, in repair strands per data strand", "0:10")]
_Coverage = Annotated[str | None, _range("coverage, in reads per strand", "0.5:100")]
_Code = Annotated[
    str | None,
    option(
        _SEARCH,
        "NAME",
        "Try only this inner code: two-deletion or single-edit.",
        show_default="both",
    ),
]
_Format = Annotated[int, option(_SEARCH, "1|2", "The pool format to design for.")]


def design(
    file: _File = None,
    bytes: _Bytes = None,
    archive: _Archive = False,
    reliability: _Reliability = 0.99,
    write_cost: _WriteCost = 1.0,
    read_cost: _ReadCost = 0.1,
    length: _Length = None,
    longest_oligo: _LongestOligo = None,
    strand_density: _StrandDensity = None,
    redundancy: _Redundancy = None,
    coverage: _Coverage = None,
    code: _Code = None,
    format: _Format = 2,
    primers: options.PrimersToAdd = None,
    max_homopolymer: options.MaxHomopolymer = 4,
    gc: options.Gc = "0.4,0.6",
    gc_window: options.GcWindow = None,
    avoid: options.Avoid = None,
    channel: channels.Channel = "indel",
    error_rate: channels.ErrorRate = None,
    deletion: channels.Deletion = None,
    insertion: channels.Insertion = None,
    substitution: channels.Substitution = None,
    exact_indels: channels.ExactIndels = 0,
    both_orientations: channels.BothOrientations = False,
    read_through: channels.ReadThrough = 0,
    constant_quality: channels.ConstantQuality = False,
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
    effort: options.Effort = 2,
    report: options.Report = None,
    as_json: options.Json = False,
    threads: options.Threads = None,
) -> None:
    """Find the cheapest pool design and coverage for a channel.

    Candidate designs are simulated and decoded. A design's cost is the bases synthesised times
    --write-cost, plus the bases sequenced times --read-cost.

    The exit status is 1 if no design in the ranges searched is reliable enough.
    """
    file = file or None
    keywords = dict(locals())
    del keywords["as_json"]
    with progress("Listing designs") as advance:
        found = dnacodec.design(**keywords, progress=advance)
    for warning in found.summary["warnings"]:
        say(f"warning: {warning}", error=True)
    if as_json:
        say(json.dumps(found.summary, indent=1))
    else:
        say(found.describe(), error=found.advice is None)
    if report:
        say(f"Report:   {report / 'report.html'}", error=True)
    raise Exit(0 if found.advice else 1)
