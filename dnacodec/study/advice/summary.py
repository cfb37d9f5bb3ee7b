"""Presents the advice as the JSON of `design --json`, and as text for the terminal.

docs/design.md describes every key. A cost is bases written × `write_cost` + bases read ×
`read_cost`, so it is in whatever unit those two are given in.
"""

import os
import shlex
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from dnacodec import __version__
from dnacodec.channel.settings import Simulation
from dnacodec.ordering.primer_choice import PRIMER_LENGTH
from dnacodec.pool.design import Design
from dnacodec.study.advice.model import Candidate
from dnacodec.study.advice.request import Request, oligo_length
from dnacodec.study.advice.search import NOISIER, Findings

Summary = dict[str, Any]

_NO_PRIMERS = f"No primers were given, and they will add about {2 * PRIMER_LENGTH} bases"


def encode_options(design: Design) -> dict[str, Any]:
    """Return the keywords of `dnacodec.encode` that make a design."""
    options: dict[str, Any] = {"length": design.length, "code": design.code}
    options |= {"strand_density": design.strand_density} if design.version == 2 else {}
    options["redundancy"] = design.redundancy
    if design.primers:
        options["primers"] = "auto" if design.order_primers else str(design.primers)
    if design.max_homopolymer != Design.max_homopolymer:
        options["max_homopolymer"] = design.max_homopolymer
    if design.gc != Design.gc:
        options["gc"] = "{:g},{:g}".format(*design.gc)
    if design.avoid:
        options["avoid"] = ",".join(map(str, design.avoid))
    if design.gc_window:
        options["gc_window"] = str(design.gc_window)
    return options


def _command(files: Sequence[str], options: dict[str, Any]) -> str:
    words = ["dnacodec", "encode", *files, "-o", "pool.fasta"]
    for key, value in options.items():
        words += [f"--{key.replace('_', '-')}", *[str(value)] * (value is not True)]
    return shlex.join(words)


def _as_json(candidate: Candidate) -> dict[str, Any]:
    design, counts = candidate.design, candidate.counts
    return {
        "length": design.length,
        "oligo_length": oligo_length(design),
        "code": design.code,
        "strand_density": design.strand_density,
        "redundancy": design.redundancy,
        "coverage": candidate.coverage,
        "recovery_probability": int(candidate.probability * 1e5) / 1e5,
        "cost": round(candidate.cost, 10),
        "strands": counts.strands,
        "bases_written": candidate.written,
        "bases_read": candidate.read,
        "share_read": round(candidate.share_read, 4),
        "share_needed": round(counts.blocks.needed / counts.data_strands, 4),
    }


def _settings(simulation: Simulation) -> dict[str, Any]:
    """Return what was simulated. A fit goes by its file's name, if it has one."""
    settings = {field.name: getattr(simulation, field.name) for field in fields(simulation)}
    del settings["coverage"]
    if (given := simulation.library) is not None:
        settings["library"] = os.path.basename(given) if isinstance(given, str) else "fitted"
    settings["breakage"] = simulation.breakage_rate
    return settings | {"channel": simulation.channel_name, "error_rate": simulation.reported_rate}


def reads_in_words(simulation: Simulation) -> str:
    """Return a phrase that names the simulated channel and its error rates."""
    words = f"simulated {simulation.channel_name} reads"
    if simulation.reported_rate is not None:
        words += f" with {simulation.reported_rate:.2%} errors"
    if rate := simulation.breakage_rate:
        words += f" {'with' if simulation.reported_rate is None else 'and'} {rate:.2%} breakage"
    synthesis = sum(simulation.synthesis_rates)
    if simulation.fits and not simulation.uses_whole_fit:
        synthesis += simulation.fits[-1].measured["synthesis"] or 0
    return f"{words}, plus {synthesis:.2%} from synthesis" if synthesis else words


def summarise(request: Request, findings: Findings, files: Sequence[str], archive: bool) -> Summary:
    """Return the result of a search as JSON data. `files` and `archive` are for `encode`."""
    best, warnings = findings.best, list(request.simulation.warnings)
    if request.longest_oligo is not None and not request.fixed.primers:
        warnings.append(
            "--longest-oligo leaves no room for primers unless you give them. Add --primers auto, "
            "or your own pair."
        )
    summary: Summary = {
        "verdict": f"No design is reliable enough. {findings.cause}",
        "dnacodec": __version__,
        "file_bytes": request.file_bytes,
        "reliability": request.reliability,
        "write_cost": request.write_cost,
        "read_cost": request.read_cost,
        "simulation": _settings(request.simulation),
        "reads": reads_in_words(request.simulation),
        "bounds": {name: list(bound) for name, bound in request.bounds.items()},
        "longest_oligo": request.longest_oligo,
        "advice": best and _as_json(best),
        "oligos": None,
        "encode": None,
        "command": None,
        "trials": findings.trials._asdict(),
        "runners_up": list(map(_as_json, findings.others)),
        "noisier": None,
        "curves": [list(map(_as_json, curve)) for curve in findings.curves],
        "warnings": warnings,
    }
    if best is None:
        return summary
    if findings.noisier:
        unchanged, adjusted = findings.noisier
        summary["noisier"] = {
            "factor": NOISIER,
            "of": "error rate" + " and breakage" * bool(request.simulation.breakage_rate),
            "as_advised": _as_json(unchanged),
            "adjusted": adjusted and _as_json(adjusted),
        }
    options = encode_options(best.design)
    options |= {"archive": True} if archive else {}
    return summary | {
        "verdict": f"Order {best.counts.strands:,} strands of {_in_words(summary['advice'])}.",
        "oligos": _oligos_in_words(best),
        "encode": options,
        "command": _command(files, options),
    }


def _oligos_in_words(best: Candidate) -> str:
    each = f"{oligo_length(best.design)} bases each"
    total = f"{best.written:,} bases to order"
    if best.design.primers:
        return f"{each} with primers, {total}."
    return f"{each}, {total}. {_NO_PRIMERS} to each."


def _in_words(candidate: dict[str, Any]) -> str:
    density = "format 1"
    if candidate["strand_density"]:
        density = f"strand density {candidate['strand_density']:g}"
    return (
        f"{candidate['length']} bases ({candidate['code']}, {density}, redundancy "
        f"{candidate['redundancy']:g}), read at coverage {candidate['coverage']:g}"
    )


def describe(summary: Summary) -> str:
    """Return what `dnacodec design` prints for a summary."""
    if not (advice := summary["advice"]):
        return str(summary["verdict"])
    cost = (
        "{cost:,.6g} cost units: {bases_written:,} bases written at {write_cost:g} each, plus "
        "{bases_read:,} bases read at {read_cost:g} each"
    )
    margin = "{share_read:.1%} of the strands should be read, and {share_needed:.1%} are needed"
    tried = "{recovered} of {run} trials near this design succeeded".format(**summary["trials"])
    lines = [
        summary["verdict"],
        f"Oligos:   {summary['oligos']}",
        f"Cost:     {cost.format(**summary | advice)}",
        f"Recovery: {advice['recovery_probability']:.2%} on {summary['reads']}; {tried}",
        f"Margin:   {margin.format(**advice)}",
    ]
    if noisier := summary["noisier"]:
        remedy = "; redundancy {redundancy:g} at coverage {coverage:g} is enough"
        lines.append(
            f"Noisier:  with {noisier['factor']:g} times the {noisier['of']}, recovery is "
            f"{noisier['as_advised']['recovery_probability']:.1%}"
            f"{remedy.format(**noisier['adjusted']) if noisier['adjusted'] else ''}"
        )
    for other in summary["runners_up"][:3]:
        lines.append(
            f"Or:       {_in_words(other)}: cost {other['cost'] / advice['cost'] - 1:+.1%}"
        )
    lines.append(summary["command"])
    return "\n".join(lines)
