"""`dnacodec decode`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from dnacodec.cli import options
from dnacodec.cli.terminal import progress, say
from dnacodec.outputs import STDOUT, check_outputs, write_whole

if TYPE_CHECKING:
    from dnacodec.decoder.decoding import Decoding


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
    exit_zero: options.ExitZero = False,
) -> None:
    """Recover a file from reads.

    Exits 0 if the file is recovered and its SHA-256 agrees, 1 if the strands are too few, and 2
    for bad usage or input.
    """
    from dnacodec.decoder import pipeline
    from dnacodec.decoder.options import Options
    from dnacodec.pool.bases import Primers
    from dnacodec.readsets.files.finding import find_read_files
    from dnacodec.readsets.readset import ReadSet

    settings = Options(Primers.parse(primers), decoder, effort, length, code, pool_id)
    files = find_read_files(reads, ignore=[pool] if pool else [])
    with progress("Reading") as advance:
        delivery = Delivery(output, report, pool, files)
        read_set = ReadSet(files, skip_bad_records, partitions)
        batches = read_set.usable_batches()
        decoding = pipeline.decode(
            batches, settings, options.thread_count(threads), bool(report), advance
        )
        advance("Writing", 0)
        summary = delivery.write(decoding, read_set.inputs, read_set.warnings)
    delivery.conclude(summary, exit_zero)


@dataclass
class Delivery:
    """Where a decoding goes. All of it is checked before the work starts."""

    output: Path
    report: Path | None
    pool: Path | None
    inputs: list[Path]

    def __post_init__(self) -> None:
        from dnacodec.readsets.sequences import read_sequences
        from dnacodec.report.decoding.folder import report_paths
        from dnacodec.report.decoding.truth import pool_truth

        outputs = [self.output, *(report_paths(self.report) if self.report else [])]
        check_outputs(outputs, [*self.inputs, *([self.pool] if self.pool else [])])
        self._truth = pool_truth(read_sequences(self.pool), self.pool) if self.pool else None

    def write(
        self, decoding: "Decoding", inputs: list[dict[str, Any]], warnings: list[str]
    ) -> dict[str, Any]:
        from dnacodec.report.decoding.folder import write_report
        from dnacodec.report.decoding.strands import StrandTable
        from dnacodec.report.decoding.summary import summarise

        if decoding.data is not None:
            write_whole(self.output, decoding.data)
        table = StrandTable.of(decoding, self._truth)
        summary = summarise(table, inputs, warnings)
        if self.report:
            write_report(self.report, table, summary)
        return summary

    def conclude(self, summary: dict[str, Any], exit_zero: bool) -> None:
        for warning in summary["warnings"]:
            say(f"warning: {warning}", error=True)
        lines = _describe(summary)
        if summary["recovered"]:
            lines.append(f"File:     {self.output}")
        elif self.output.is_file():
            lines.append(f"File:     not written; {self.output} is as it was")
        if self.report:
            lines.append(f"Report:   {self.report / 'report.html'}")
        say("\n".join(lines), error=self.output == STDOUT)
        say(summary["verdict"], error=self.output == STDOUT or not summary["recovered"])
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
        lines.append(f"Pool:     {name}, {pool['length']} bases, {pool['code']}{primers}")
    lines.append(f"Strands:  {listed(summary['strands'])}")
    if rates := summary["errors"]["by_partition"]:
        cells = (
            f"{r['partition']} {r['deletions'] + r['insertions'] + r['substitutions']:.2%}"
            for r in rates
        )
        lines.append(f"Errors:   {', '.join(cells)} in the reads that have a strand")
    return lines
