"""`dnacodec decode`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

import dnacodec
from dnacodec.cli import options
from dnacodec.cli.ahead import compiling_ahead
from dnacodec.cli.terminal import progress, say
from dnacodec.outputs import STDOUT


def decode(
    reads: options.ReadPaths,
    output: options.Output,
    report: options.Report = None,
    pool: options.ScoringPool = None,
    primers: options.PrimerPair = None,
    decoder: options.Decoder = "auto",
    effort: options.Effort = 2,
    threads: options.Threads = None,
    skip_bad_records: options.SkipBad = False,
    partitions: options.Partitions = None,
    pool_id: Annotated[
        str | None, Option(help="In a mix of pools: the id of the one to decode.")
    ] = None,
    length: Annotated[
        int | None, Option(help="In a mix of pools: the strand length to decode.")
    ] = None,
    code: Annotated[str | None, Option(help="In a mix of pools: the code to decode.")] = None,
    stop_early: Annotated[
        bool, Option("--stop-early", help="Stop reading once the file's SHA-256 agrees.")
    ] = False,
    exit_zero: options.ExitZero = False,
) -> None:
    """Recover a file from reads.

    Exits 0 if the file is recovered and its SHA-256 agrees, 1 if the strands are too few, and 2
    for bad usage or input.
    """
    with progress("Reading") as advance, compiling_ahead(threads):
        result = dnacodec.decode(
            reads,
            output=output,
            report=report,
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
            threads=threads,
            progress=advance,
        )
    conclude(result.summary, output, report, exit_zero)


def conclude(summary: dict[str, Any], output: Path, report: Path | None, exit_zero: bool) -> None:
    """Print the outcome of a decoding, and exit with its status."""
    for warning in summary["warnings"]:
        say(f"warning: {warning}", error=True)
    lines = _describe(summary)
    if summary["recovered"]:
        lines.append(f"File:     {output}")
    elif output.is_file():
        lines.append(f"File:     not written; {output} is as it was")
    if report:
        lines.append(f"Report:   {report / 'report.html'}")
    say("\n".join(lines), error=output == STDOUT)
    say(summary["verdict"], error=output == STDOUT or not summary["recovered"])
    raise Exit(0 if summary["recovered"] or exit_zero else 1)


def _describe(summary: dict[str, Any]) -> list[str]:
    def listed(counts: dict[str, int | None]) -> str:
        return ", ".join(
            f"{n:,} {name.replace('_', ' ')}" for name, n in counts.items() if n is not None
        )

    pool, outcomes = summary["pool"], {name: n for name, n in summary["outcomes"].items() if n}
    lines = [f"Clusters: {listed({'total': summary['clusters']} | outcomes)}"]
    if pool["length"]:
        name = pool["id"] or "no header"
        primers = f", primers {pool['primers']}" if pool["primers"] else ""
        newer = ", format 2" * (pool["format"] == 2)
        lines.append(f"Pool:     {name}, {pool['length']} bases, {pool['code']}{newer}{primers}")
    lines.append(f"Strands:  {listed(summary['strands'])}")
    if rates := summary["errors"]["by_partition"]:
        cells = (
            f"{r['partition']} {r['deletions'] + r['insertions'] + r['substitutions']:.2%}"
            for r in rates
        )
        lines.append(f"Errors:   {', '.join(cells)} in the reads that have a strand")
    return lines
