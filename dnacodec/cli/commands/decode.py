"""`dnacodec decode`: the options of `dnacodec.decode`, and the summary that the command prints."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit

import dnacodec
from dnacodec.cli import options
from dnacodec.cli.ahead import compiling_ahead
from dnacodec.cli.options import DECODING, OUTPUT, flag
from dnacodec.cli.terminal import progress, say
from dnacodec.errors import InputError
from dnacodec.messages import counted
from dnacodec.outputs import STDOUT

_Output = Annotated[Path | None, options.output_file("Write the recovered file here.")]
_Unpack = Annotated[
    Path | None,
    options.option(
        OUTPUT,
        "DIR",
        "Restore the files and folders of an archive into this folder, with or without --output. "
        "Nothing is overwritten.",
        readable=False,
    ),
]
_UnpackLimit = Annotated[
    str | None,
    options.option(
        OUTPUT,
        "SIZE",
        "Refuse an archive that expands past this size, such as 2GB. Each file and folder counts "
        "as 4,096 bytes besides its contents.",
        show_default="1,000 times the archive, and at least 100MB",
    ),
]
_Verbose = Annotated[
    bool,
    flag(
        OUTPUT,
        "--verbose",
        "Print the reads, yield and processor time of each decoding stage on standard error.",
    ),
]
_Partial = Annotated[
    Path | None,
    options.option(
        OUTPUT,
        "FILE",
        "If the file is not recovered, write the bytes that survived here, with zeros for the "
        "others. FILE.ranges.tsv lists the missing and the unverified ranges.",
        readable=False,
    ),
]
_StopEarly = Annotated[
    bool,
    flag(
        DECODING,
        "--stop-early",
        "Stop reading the input as soon as the file is recovered and its SHA-256 agrees.",
    ),
]

# What the terminal says for each key of the summary's `outcomes`, `causes` and `strands`.
_DECODED = {
    "clean": "without errors",
    "algebraic": "by the algebraic decoder",
    "list": "by list decoding",
    "mended": "by a search over base edits",
    "joint": "jointly with other reads of the strand",
    "assembled": "as fragments of assembled strands",
}
_FAILED = {
    "too_many_errors": "with too many errors",
    "too_few_reads": "with fewer than two of the three binary reads",
    "wrong_length": "of the wrong length",
    "no_primers": "without the primers",
    "no_pool_found": "because no pool was found",
    "other_pool": "from another pool",
    "rejected_by_outer_code": "rejected by the outer code",
}
_CAUSES = {
    "no_reads": "with no reads",
    "shared_error": "whose reads share an error",
    "read_errors": "whose reads have too many errors",
    "fragments": "with only fragments",
    "not_searched": "not fully searched",
    "rejected": "decoded but rejected",
    "unknown": "of unknown cause (--pool would tell)",
}
_STRANDS = {
    "total": "total",
    "read": "read",
    "rebuilt": "rebuilt by the outer code",
    "missing": "missing",
    "wrong": "wrong",
}


def decode(
    reads: options.ReadPaths,
    output: _Output = None,
    unpack: _Unpack = None,
    unpack_limit: _UnpackLimit = None,
    report: options.Report = None,
    explain: options.Explain = None,
    partial: _Partial = None,
    verbose: _Verbose = False,
    primers: options.PrimersInReads = None,
    pool: options.ScoringPool = None,
    partitions: options.Partitions = None,
    skip_bad_records: options.SkipBad = False,
    effort: options.Effort = 2,
    decoder: options.Decoder = "auto",
    stop_early: _StopEarly = False,
    pool_id: options.PoolId = None,
    length: options.PoolLength = None,
    code: options.PoolCode = None,
    threads: options.Threads = None,
    exit_zero: options.ExitZero = False,
) -> None:
    """Recover a file from sequencing reads.

    The reads may be the read triplets of ECC sequencing, or ordinary ACGT reads. The pool's
    parameters are found from the reads.

    The exit status is 0 if the file is recovered and its SHA-256 agrees, 1 if too few strands
    were decoded, and 2 for bad usage or input.
    """
    if output is None and unpack is None:
        raise InputError(
            "Missing option '--output' / '-o'. Give it for the recovered file, or give "
            "--unpack DIR to restore the files of an archive."
        )
    with progress("Reading") as advance, compiling_ahead(threads):
        result = dnacodec.decode(
            reads,
            output=output,
            unpack=unpack,
            unpack_limit=unpack_limit,
            report=report,
            partial=partial,
            explain=explain or (),
            pool=pool,
            primers=primers,
            decoder=decoder,
            effort=effort,
            skip_bad_records=skip_bad_records,
            partitions=partitions,
            pool_id=pool_id,
            length=length,
            code=code,
            stop_early=stop_early,
            verbose=verbose,
            threads=threads,
            progress=advance,
        )
    conclude(result.summary, output, report, exit_zero)


def conclude(
    summary: dict[str, Any], output: Path | None, report: Path | None, exit_zero: bool
) -> None:
    """Print the outcome of a decoding, and exit with its status."""
    for warning in summary["warnings"]:
        say(f"warning: {warning}", error=True)
    lines = _describe(summary)
    if output and summary["recovered"]:
        lines.append(f"File:     {output}")
    elif output and output.is_file():
        lines.append(f"File:     not written; the existing {output} is unchanged")
    if unpacked := summary["unpacked"]:
        files, size = counted(unpacked["files"], "file"), counted(unpacked["bytes"], "byte")
        lines.append(f"Unpacked: {files}, {size}, into {unpacked['folder']}")
    elif summary["is_archive"]:
        lines.append("Archive:  the file is a .tar.xz; open it with `tar xf`, or add --unpack DIR")
    if salvaged := summary["partial"]:
        lines.append(
            "Partial:  {file}, with {verified_bytes:,} bytes verified, {unverified_bytes:,} "
            "unverified and {missing_bytes:,} missing; see {ranges}".format(**salvaged)
        )
    if report:
        lines.append(f"Report:   {report / 'report.html'}")
    lines.append(f"Advice:   {summary['next_step']['advice']}")
    say("\n".join(lines), error=output == STDOUT)
    say(summary["verdict"], error=output == STDOUT or not summary["recovered"])
    raise Exit(0 if summary["recovered"] or exit_zero else 1)


def _listed(counts: dict[str, int | None], words: dict[str, str]) -> str:
    return ", ".join(f"{n:,} {words[key]}" for key in words if (n := counts.get(key)) is not None)


def _describe_reads(outcomes: dict[str, int]) -> list[str]:
    decoded, failed = (sum(outcomes[key] for key in keys) for keys in (_DECODED, _FAILED))
    matched = outcomes["matched"]
    kind = "a copy of a decoded strand" if matched == 1 else "copies of decoded strands"
    copies = f", {matched:,} recognised as {kind}" if matched else ""
    total = sum(outcomes.values())
    lines = [f"Reads:    {total:,} total, {decoded:,} decoded{copies}, {failed:,} failed"]
    for label, words in [("Decoded:", _DECODED), ("Failed:", _FAILED)]:
        if text := _listed({key: n or None for key, n in outcomes.items()}, words):
            lines.append(f"{label:<10}{text}")
    return lines


def _describe(summary: dict[str, Any]) -> list[str]:
    pool, lines = summary["pool"], _describe_reads(summary["outcomes"])
    if pool["length"]:
        name = pool["id"] or "no header read"
        primers = f", primers {pool['primers']}" if pool["primers"] else ""
        lines.append(
            f"Pool:     {name}, strands of {pool['length']} bases, {pool['code']} code, "
            f"format {pool['format']}{primers}"
        )
    if (found := summary["assembly"]) and found["strands"]:
        text = "{strands:,} strands from {fragments:,} fragments of median length {median_length}"
        cut = ", ".join([*found["flanks"], *(f"tails of {tail}" for tail in found["tails"])])
        lines.append(
            f"Assembly: {text.format(**found)} bases{f', after cutting {cut}' * bool(cut)}"
        )
    # After a failure, most rebuilt strands are header copies, which the outer code does not make.
    words = _STRANDS if summary["recovered"] else _STRANDS | {"rebuilt": "known from other strands"}
    lines.append(f"Strands:  {_listed(summary['strands'], words)}")
    if margin := summary["margin"]:
        ends = {"spare": "to spare", "lacking": "lacking"}
        rest = " and ".join(f"{margin[key]:,} {word}" for key, word in ends.items() if margin[key])
        blocks = f" in {margin['blocks']:,} blocks" * (margin["blocks"] > 1)
        lines.append(
            f"Margin:   {margin['read']:,} data and repair strands read, {margin['needed']:,} "
            f"needed{blocks}, {rest or 'none to spare'}"
        )
    if causes := _listed({key: n or None for key, n in summary["causes"].items()}, _CAUSES):
        lines.append(f"Unread:   {causes}")
    if rates := summary["errors"]["by_partition"]:
        cells = (
            f"{r['partition']} {r['deletions'] + r['insertions'] + r['substitutions']:.2%}"
            for r in rates
        )
        lines.append(f"Errors:   {', '.join(cells)} (edits per symbol, in reads of known strands)")
    return lines
