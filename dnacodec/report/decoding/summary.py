"""Computes summary.json, the figures of one decoding. docs/reports.md describes every key."""

import hashlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from dnacodec import __version__
from dnacodec.arrays import Counts
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.results.outcomes import ASSEMBLED
from dnacodec.error_model.rates import Profile
from dnacodec.messages import counted
from dnacodec.pool.bases import TRACK_NAMES, Primers
from dnacodec.pool.constraints import composition
from dnacodec.pool.formats.layout import CODES, Layout, layout_for
from dnacodec.report.decoding import outlook
from dnacodec.report.decoding.strands import StrandTable

Summary = dict[str, Any]
EDITS = ("deletions", "insertions", "substitutions")
_LENGTH_BINS = 40  # of the histogram of fragment lengths
_FRAGMENT = 0.9  # of a strand. Reads above this may be short from deletions alone.
_POSITION_BINS = 30  # points on the curve of errors by position
# If decoding fails and a larger fraction of the reads lack the primers, a warning says so.
_MOST_WITHOUT_PRIMERS = 0.25


def summarise(
    table: StrandTable,
    inputs: list[dict[str, Any]],
    warnings: list[str],
    findings: Sequence[str] = (),
) -> Summary:
    """Return the summary as plain data.

    `inputs` describes the read files. `findings` are sentences about the input that could explain a
    failure; they are added to the verdict if no strand was decoded.
    """
    decoding, truth = table.decoding, table.truth
    plan, data = decoding.plan, decoding.data
    header = decoding.header or (truth.header if truth else None)
    layout = plan.layout or (truth.layout if truth else None)
    findings = [*findings, *plan.diagnosis]
    outcomes, strands = decoding.outcome_counts, table.counts["total"]
    if layout and header and header.version == 1:  # a format 2 layout also decodes format 1
        layout = layout_for(layout.length, CODES[layout.code])
    flanks = truth.flanks if truth else len(plan.primers.forward + plan.primers.reverse)
    bits = 8 * header.file_bytes if header else 0
    written = header.strands * (layout.length + flanks) if header and layout else 0
    summary = {
        "dnacodec": __version__,
        "recovered": data is not None,
        "more_strands_needed": decoding.more_needed,
        "file": {
            "bytes": header.file_bytes if header else None,
            "sha256": None if data is None else hashlib.sha256(data).hexdigest(),
        },
        "pool": {
            "id": header.name if header else None,
            **describe_layout(layout, plan.primers),
            "strand_density": 8 * header.symbol_bytes / layout.length
            if header and layout
            else None,
            "header_strands": header.header_strands if header else None,
            "needed_strands": header.blocks.needed if header else None,
        },
        "strands": table.counts,
        "strand_recovery": (table.counts["read"] or 0) / strands if strands else None,
        "clusters": sum(outcomes.values()),
        "stopped_early": decoding.stopped_early,
        "coverage": sum(outcomes.values()) / strands if strands else None,
        "outcomes": outcomes,
        "bases_written_per_bit": written / bits if bits else None,
        "bases_read_per_bit": decoding.bases_read / bits if bits else None,
        "candidates_tested": decoding.tested,
        "expected_wrong_strands": decoding.expected_wrong_strands,
        "errors": _error_rates(_all_errors(table)),
        "assembly": _assembly(decoding),
        "composition": _composition(table),
        "settings": {"decoder": plan.options.decoder_name, "effort": plan.options.effort},
        "inputs": inputs,
        "warnings": warnings + decoding.warnings + _option_warnings(table, outcomes),
        "seconds": {stage: round(seconds, 3) for stage, seconds in decoding.seconds.items()},
    }
    verdict = _verdict(summary, decoding, findings) + _about_fragments(summary) * (data is None)
    return {"verdict": verdict} | summary


def explain_summary(table: StrandTable, threads: int = 1) -> Summary:
    """Return the further keys of the summary, which need the table that `diagnosis` makes."""
    return {
        "margin": outlook.margin(table.decoding),
        "causes": table.cause_counts,
        "reads_per_strand": outlook.reads_per_strand(table),
        "next_step": outlook.next_step(table, threads),
    }


def describe_layout(layout: Layout | None, primers: Primers) -> dict[str, Any]:
    return {
        "length": layout.length if layout else None,
        "code": CODES[layout.code] if layout else None,
        "format": layout.version if layout else None,
        "primers": str(primers) if primers else None,
    }


def _option_warnings(table: StrandTable, outcomes: dict[str, int]) -> list[str]:
    """Return warnings that suggest a wrong --pool or --primers."""
    found, given = table.decoding.header, table.truth and table.truth.header
    warnings = [*table.truth.warnings] if table.truth else []
    if found and given and found.pool_id != given.pool_id:
        warnings.append(f"--pool is pool {given.name}, but the reads are of pool {found.name}.")
    many = _MOST_WITHOUT_PRIMERS * sum(outcomes.values())
    if table.decoding.data is None and outcomes["no_primers"] > many:
        warnings.append("many reads lack the primers given.")
    return warnings


def _verdict(summary: Summary, decoding: Decoding, findings: Sequence[str]) -> str:
    """State the result, from the decoder's own counts, so that a wrong --pool cannot change it."""
    header, more, kept = decoding.header, decoding.more_needed, decoding.dismissed == 0
    read = int(kept.sum())
    if summary["recovered"]:
        part = (
            f" Reading stopped early, after {counted(summary['clusters'], 'read')}, and the "
            "figures cover only those."
        ) * summary["stopped_early"]
        size = counted(summary["file"]["bytes"], "byte, and its", "bytes, and their")
        return f"Recovered {size} SHA-256 agrees.{part}"
    needed = f"Not recovered: at least {counted(more or 0, 'more strand')} needed."
    if header and (decoding.numbers[kept] >= header.header_strands).sum() > header.blocks.needed:
        return (
            f"{needed} Many were read, but some blocks of the outer code have too few strands, or "
            "too many wrong ones."
        )
    if header:
        return needed
    if read:
        return (
            f"Not recovered: {counted(read, 'strand was', 'strands were')} read but no complete "
            "header, so how many more are needed is unknown."
        )
    return " ".join(["Not recovered: no strand was read.", *findings])


def _assembly(decoding: Decoding) -> dict[str, Any] | None:
    if (found := decoding.assembly) is None or not found.lengths.any():
        return None
    reads = decoding.tallies["clusters"][decoding.dismissed == 0]
    width = max(1, round(len(found.lengths) / _LENGTH_BINS))
    binned = np.add.reduceat(found.lengths, np.arange(0, len(found.lengths), width)).tolist()
    return {
        "fragments": int(found.lengths.sum()),
        "median_length": int(np.searchsorted(found.lengths.cumsum(), found.lengths.sum() / 2)),
        "contigs": found.contigs,
        "strands": int(((reads[:, ASSEMBLED] > 0) & ~reads[:, :ASSEMBLED].any(1)).sum()),
        "flanks": found.flanks,
        "tails": found.tails,
        "lengths": [
            {"shortest": at * width, "longest": (at + 1) * width - 1, "reads": count}
            for at, count in enumerate(binned)
            if count
        ],
    }


def _about_fragments(summary: Summary) -> str:
    """Return a sentence for a failure, if it is known that the reads are shorter than strands."""
    found, length = summary["assembly"], summary["pool"]["length"]
    if not (found and length and found["median_length"] < _FRAGMENT * length):
        return ""
    return (
        f" {counted(found['fragments'], 'read is a fragment', 'reads are fragments')}, with a "
        f"median of {found['median_length']} of a strand's {length} bases, and assembly made "
        f"{counted(found['strands'], 'strand')} of them."
    )


def _all_errors(table: StrandTable) -> Profile:
    """Return the errors of the decoded reads together with those of the traced ones."""
    decoded, traced = table.decoding.profile, table.trace.profile
    if table.decoding.assembly and table.decoding.tallies["clusters"][:, ASSEMBLED].any():
        return decoded  # Traced reads still have their tails, which would count as errors.
    if traced is None or traced.by_position.shape != decoded.by_position.shape:
        return traced if traced and not decoded.by_position.any() else decoded
    return Profile(*map(np.add, decoded, traced))


def _rates(counts: Counts) -> dict[str, Any]:
    rates = {edit: float(count / counts[3]) for edit, count in zip(EDITS, counts, strict=False)}
    return {"symbols": int(counts[3])} | rates


def _error_rates(profile: Profile) -> dict[str, list[dict[str, Any]]]:
    """Return tables of edits per symbol: by partition, by position and by run length."""
    tables: dict[str, list[dict[str, Any]]] = {
        "by_partition": [],
        "by_position": [],
        "by_run_length": [],
    }
    for name, positions, runs in zip(TRACK_NAMES, profile.by_position, profile.by_run, strict=True):
        if not positions[:, 3].any():
            continue
        track = {"partition": name}
        tables["by_partition"].append(track | _rates(positions.sum(0)))
        for columns in np.array_split(np.arange(len(positions)), _POSITION_BINS):
            place = {"position": float(columns.mean() + 1)}
            tables["by_position"].append(track | place | _rates(positions[columns].sum(0)))
        for run in np.flatnonzero(runs[:, 3]).tolist():
            tables["by_run_length"].append(track | {"run_length": run + 1} | _rates(runs[run]))
    return tables


def _composition(table: StrandTable) -> dict[str, Any]:
    decoding, truth = table.decoding, table.truth
    if truth:
        bodies, length = truth.bodies, truth.length
    else:
        bodies = (
            decoding.bodies[decoding.dismissed == 0]
            if decoding.dismissed.any()
            else decoding.bodies
        )
        length = decoding.plan.layout.length if decoding.plan.layout else 0
    counts = composition(bodies, length)
    gc, runs = ([(value, n) for value, n in enumerate(row) if n] for row in counts.tolist())
    return {
        "of": "the pool" if truth else "the strands read",
        "gc": [{"gc": value / length, "strands": n} for value, n in gc],
        "longest_homopolymer": [{"longest_homopolymer": value, "strands": n} for value, n in runs],
    }
