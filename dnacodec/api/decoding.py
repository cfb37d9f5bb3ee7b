"""`dnacodec.decode`: checks the arguments, runs the decoder, and writes the file and report."""

import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from dnacodec.api.arguments import (
    PathLike,
    PrimerPair,
    Strands,
    as_path,
    as_primers,
    as_strands,
    as_threads,
    paths_among,
    public,
)
from dnacodec.api.result import Result, result_of
from dnacodec.api.sources import ReadsLike, Source
from dnacodec.api.verbose import printing_stages
from dnacodec.decoder import pipeline
from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.options import DEFAULT_EFFORT, Options
from dnacodec.errors import InputError
from dnacodec.ordering.tar_reader import RefusedArchive, is_archive
from dnacodec.ordering.unpacking import Unpacker
from dnacodec.outputs import check_outputs, write_whole
from dnacodec.parallel import Progress, silent
from dnacodec.report.decoding.diagnosis import diagnosed
from dnacodec.report.decoding.folder import lost_log_warnings, report_paths, write_report
from dnacodec.report.decoding.strands import StrandTable
from dnacodec.report.decoding.summary import explain_summary, summarise
from dnacodec.report.decoding.truth import pool_truth
from dnacodec.report.decoding.views import lines_named
from dnacodec.report.partial import partial_paths, write_partial
from dnacodec.suffixes import check_folder_name

# The page shows reads that the first pass decoded only from among this many first reads, unless a
# strand is named. More take more room in the temporary folder.
_READS_TO_SHOW = 250_000


@public
def decode(
    reads: ReadsLike,
    *,
    output: PathLike | None = None,
    unpack: PathLike | None = None,
    unpack_limit: int | str | None = None,
    report: PathLike | None = None,
    partial: PathLike | None = None,
    explain: str | Iterable[str] = (),
    pool: Strands | None = None,
    primers: PrimerPair = None,
    decoder: str | Callable[..., Any] = "auto",
    effort: int = DEFAULT_EFFORT,
    skip_bad_records: bool = False,
    partitions: str | Sequence[str] | None = None,
    pool_id: str | None = None,
    length: int | None = None,
    code: str | None = None,
    stop_early: bool = False,
    verbose: bool = False,
    threads: int | None = None,
    progress: Progress = silent,
) -> Result:
    """Recover a file from sequencing reads.

    Args:
        reads: A file or folder, several of them, the result of `simulate`, or any iterable of
            strings, Biopython records, read triplets (3-tuples) or mate pairs (2-tuples).
        output: Where to write the file, if it is recovered.
        unpack: A folder to extract the file into, if it is a .tar.xz archive.
        unpack_limit: The most that the archive may expand to, in bytes or as text such as "2GB".
        report: A folder for the report, which is written whether or not the file is recovered.
        partial: Where to write the bytes that survived, if the file is not recovered.
        explain: The names of strands whose aligned reads the report must show.
        pool: The designed strands, to score and explain the result. The decoder does not see them.
        decoder: The name of a decoder, or your own: a function, or "module:function".
        verbose: Print each stage's reads, yield and time on standard error. The lines are INFO
            records of the logger "dnacodec.decoder", whose settings are restored afterwards.
        progress: Called with a stage's name and the number of further items done.

    The other keywords are the options that `dnacodec decode --help` describes.

    Returns:
        A `Result`. Too few strands are not an error: its `data` is then None.

    Raises:
        InputError: An argument is invalid, an input is damaged, or an output cannot be written.
            If only unpacking fails, `output` and `report` are written first.
    """
    named = as_names(explain)
    shown = reads_to_show(bool(named)) if report is not None else 0
    options = Options(
        as_primers(primers), decoder, effort, length, code, pool_id, stop_early, shown
    )
    source = Source(reads, skip_bad_records, partitions, ignore=paths_among(pool))
    destination = Destination(
        output, report, pool, source.files, partial, named, unpack, unpack_limit
    )
    threads = as_threads(threads)
    with printing_stages() if verbose else nullcontext():
        decoding = pipeline.decode(source.batches(), options, threads, True, progress)
    notes = source.inputs, source.warnings, source.findings
    return destination.write(decoding, *notes, threads=threads, progress=progress)


def as_names(names: str | Iterable[str]) -> list[str]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    if not all(isinstance(name, str) for name in listed):
        raise InputError(f"explain must be the name of a strand, or a list of them, not {names!r}.")
    return list(dict.fromkeys(listed))


def reads_to_show(explains: bool) -> int:
    return sys.maxsize if explains else _READS_TO_SHOW


class Destination:
    """The output files and report of a decoding, checked before the decoding starts."""

    def __init__(
        self,
        output: PathLike | None,
        report: PathLike | None,
        pool: Strands | None,
        inputs: list[Path],
        partial: PathLike | None = None,
        explain: Sequence[str] = (),
        unpack: PathLike | None = None,
        unpack_limit: int | str | None = None,
    ) -> None:
        self._output, self._report, self._partial = (
            None if path is None else as_path(path) for path in (output, report, partial)
        )
        if explain and not self._report:
            raise InputError("--explain shows a strand in the report, so it needs --report.")
        outputs = paths_among(output) + (report_paths(self._report) if self._report else [])
        outputs += partial_paths(self._partial) if self._partial else []
        check_outputs(outputs, inputs + paths_among(pool))
        if self._report:
            check_folder_name(self._report)
        if unpack is None and unpack_limit is not None:
            raise InputError("--unpack-limit has no effect without --unpack.")
        self._unpacker = (
            None if unpack is None else Unpacker(as_path(unpack), unpack_limit, outputs)
        )
        self._explain, self._warnings = explain, list[str]()
        self._order = (
            None if pool is None else pool_truth(*as_strands(pool, warnings=self._warnings))
        )

    def write(
        self,
        decoding: Decoding,
        inputs: list[dict[str, Any]],
        warnings: list[str],
        findings: Sequence[str] = (),
        threads: int = 1,
        progress: Progress = silent,
    ) -> Result:
        """Write the files that were asked for, the recovered one first so that it is not lost."""
        progress("Writing", 0)
        warnings, salvaged = [*warnings, *self._warnings], None
        if decoding.data is not None and self._output:
            write_whole(self._output, decoding.data)
        elif decoding.data is None and self._partial and decoding.header:
            salvaged = write_partial(self._partial, decoding)
        elif decoding.data is None and self._partial:
            warnings.append(f"{self._partial} was not written, because the header was not decoded.")
        unpacked, refusal = self._unpack(decoding.data)
        warnings += [refusal] if refusal else []
        table = diagnosed(StrandTable.of(decoding, self._order), threads, progress)
        named, unknown = lines_named(table, self._explain)
        warnings += unknown + lost_log_warnings(table, self._report is not None)
        summary = summarise(table, inputs, warnings, findings)
        summary |= explain_summary(table, threads) | {"partial": salvaged}
        summary |= {"is_archive": is_archive(decoding.data or b""), "unpacked": unpacked}
        progress("Writing", 0)
        if self._report:
            try:
                write_report(self._report, table, summary, named)
            except InputError as error:
                saved = self._output or (unpacked and unpacked["folder"])
                if decoding.data is None or not saved:
                    raise
                message = f"{error} {refusal or f'The file was recovered, and written to {saved}.'}"
                raise InputError(message) from error.__cause__
        decoding.drop_kept_reads()
        if refusal:
            raise InputError(refusal)
        return result_of(table, summary)

    def _unpack(self, data: bytes | None) -> tuple[dict[str, Any] | None, str | None]:
        """Return what was unpacked, or else why not, which is raised once the report is written."""
        if data is None or self._unpacker is None:
            return None, None
        try:
            return self._unpacker.unpack(data), None
        except RefusedArchive as cause:
            remedy = (
                f"The file itself was written to {self._output}."
                if self._output
                else "To save the file as it is, decode again with -o FILE."
            )
            return None, (
                f"the file was recovered, but not unpacked into {self._unpacker.folder}: {cause}. "
                f"{remedy}"
            )
