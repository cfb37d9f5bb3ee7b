"""`dnacodec design`."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import dnacodec
from dnacodec.cli import channels, options
from dnacodec.cli.terminal import progress, say


def _bound(what: str, usual: str) -> object:
    return Option(metavar="X|LOW:HIGH", help=f"Fix or bound {what}.", show_default=usual)


def design(
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="The file to store.")] = None,
    bytes: Annotated[int | None, Option(metavar="N", help="Its size, in place of FILE.")] = None,
    reliability: Annotated[float, Option(help="The chance that the file must come back.")] = 0.99,
    write_cost: Annotated[float, Option(help="Of each base written, in any unit.")] = 1.0,
    read_cost: Annotated[float, Option(help="Of each base read; a triplet is one read.")] = 0.1,
    length: Annotated[
        str | None, _bound("the bases in a body", "60:200, or a fitted run's")
    ] = None,
    strand_density: Annotated[str | None, _bound("the strand density", "0.5:2")] = None,
    redundancy: Annotated[str | None, _bound("the redundancy", "0:10")] = None,
    coverage: Annotated[str | None, _bound("the coverage", "0.5:100")] = None,
    code: Annotated[str | None, Option(help="Fix the code.", show_default="either")] = None,
    format: Annotated[int, Option(metavar="1|2", help="The pool format.")] = 2,
    primers: options.PrimerPair = None,
    max_homopolymer: options.MaxHomopolymer = 4,
    gc: options.Gc = "0.4,0.6",
    effort: options.Effort = 2,
    channel: channels.Channel = "indel",
    library: channels.Library = None,
    molecules: channels.Molecules = None,
    sampling: channels.Sampling = "random",
    bias: channels.Bias = 0.0,
    dropout: channels.Dropout = 0.0,
    error_rate: channels.ErrorRate = None,
    deletion: channels.Rate = None,
    insertion: channels.Rate = None,
    substitution: channels.Rate = None,
    exact_indels: channels.ExactIndels = 0,
    synthesis_deletion: channels.SynthesisRate = 0.0,
    synthesis_insertion: channels.SynthesisRate = 0.0,
    synthesis_substitution: channels.SynthesisRate = 0.0,
    both_orientations: channels.BothOrientations = False,
    read_through: channels.ReadThrough = 0,
    constant_quality: channels.ConstantQuality = False,
    seed: channels.Seed = 0,
    report: options.Report = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON.")] = False,
    threads: options.Threads = None,
) -> None:
    """Find the cheapest pool and coverage that get a file back through a channel.

    Exits 1 if nothing within the bounds is reliable enough.
    """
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
