"""Snakemake's output as a file, and what it tells of progress and of failed jobs."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TextIO

from dnacodec.errors import InputError
from dnacodec.study.lock import is_in_use, take_alone

_PROGRESS = re.compile(r"^(\d+) of (\d+) steps \(|^total +(\d+)$", re.MULTILINE)
_FAILED_JOB_LOG = re.compile(r"^ +log: (logs/[^\s,]+).* \(check log file", re.MULTILINE)
_MOST_FAILED_JOBS = 5
_LAST_LINES = 8


class Log:
    """Snakemake writes to `sink`. It is no pipe, so Snakemake can finish even if we are killed."""

    def __init__(self, folder: Path, sink: BinaryIO, source: TextIO) -> None:
        self.path, self.sink = Path(sink.name), sink
        self.done = self.total = 0  # jobs
        self._folder, self._source, self._unfinished_line = folder, source, ""

    def follow(self) -> str:
        """Return the lines written since the last call, and bring the counts up to date."""
        text = self._unfinished_line + self._source.read()
        lines, _, self._unfinished_line = text.rpartition("\n")
        for done, total, planned in _PROGRESS.findall(lines):
            self.done, self.total = int(done or 0), int(total or planned)
        return lines

    def causes(self) -> list[str]:
        """Return why Snakemake failed: its jobs' last words, ours, or else its own."""
        text = self.path.read_text(errors="replace")
        if logs := list(dict.fromkeys(_FAILED_JOB_LOG.findall(text))):
            causes = [_job_failure(self._folder / log) for log in logs[:_MOST_FAILED_JOBS]]
            more = len(logs) - len(causes)
            return [*causes, *[f"{more} more failed."] * bool(more), f"See also {self.path}."]
        lines = [line for line in text.splitlines() if line.strip()]
        if ours := [line for line in lines if line.startswith("error: ")]:
            return ours
        return [f"error: Snakemake failed. The end of {self.path}:", *lines[-_LAST_LINES:]]


def _job_failure(log: Path) -> str:
    text = log.read_text(errors="replace").strip() if log.is_file() else ""
    cause = text.rpartition("\n")[2].removeprefix("error: ")
    return f"error: a job failed ({log}): {cause or 'it said nothing, as when it is killed.'}"


@contextmanager
def open_log(folder: Path) -> Iterator[Log]:
    """Start the folder's log afresh, unless another run is at work there."""
    path = folder / "logs/snakemake.log"
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as sink, path.open(errors="replace") as source:
        if not take_alone(sink.fileno()) or is_in_use(folder):
            raise InputError(f"another run of the workflow is at work in {folder.absolute()}.")
        sink.truncate(0)
        yield Log(folder, sink, source)
