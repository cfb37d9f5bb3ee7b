"""The part of an HTML page that shows one decoding: its summary, charts and strand table.

Both the report of `decode` and the workflow's report use it.
"""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from dnacodec.report.decoding.run_charts import OUTCOME_LABELS, RunChart, run_charts
from dnacodec.report.decoding.strands import COLUMNS
from dnacodec.report.decoding.summary import Summary
from dnacodec.tables import text_cell

MOST_PAGE_STRANDS = 5000  # More rows would make the page large and slow. strands.tsv has them all.
_LONGEST_NAME = 120  # characters of a strand's name on the page
_ORDER = ("wrong", "missing", "rebuilt", "read")
# For each cause: what it means, and what helps.
CAUSE_TEXTS = {
    "no_reads": (
        "No read resembles the strand.",
        "More reads, unless the strand is absent from the sample.",
    ),
    "shared_error": (
        "Its reads agree with each other and not with the strand, as after an error of synthesis.",
        "More molecules per strand, a more accurate synthesis, or a lower strand density.",
    ),
    "read_errors": (
        "Its reads have too many errors of their own.",
        "More reads, more accurate sequencing, or a lower strand density.",
    ),
    "fragments": (
        "Its reads are pieces of it, which could not be joined.",
        "More molecules and reads, longer pieces, or more redundancy.",
    ),
    "not_searched": (
        "A longer search, which might have read it, was skipped.",
        "A higher --effort, with --decoder auto.",
    ),
    "rejected": (
        "Its reads were decoded, but the result was wrong or lost its place to another strand.",
        "More reads.",
    ),
    "unknown": (
        "Its sequence is not known, so no read could be traced to it.",
        "--pool, to learn the cause.",
    ),
}


class StrandSample:
    """Keeps the lines of strands.tsv for a page: those with a view, and some of each kind."""

    def __init__(self, views: Sequence[dict[str, Any]] = ()) -> None:
        self.total, self._views = 0, views
        self._unseen = {text_cell(view["name"]): at for at, view in enumerate(views)}
        self._viewed: dict[int, str] = {}
        self._kept: dict[tuple[str, str], list[str]] = defaultdict(list)  # by fate and cause

    def add(self, lines: Iterable[str]) -> None:
        for line in lines:
            name, fate, rest = line.split("\t", 2)
            kept = self._kept[fate, rest[rest.rfind("\t") + 1 :]]
            self.total += 1
            if name in self._unseen:
                self._viewed[self._unseen.pop(name)] = line
            elif len(kept) < MOST_PAGE_STRANDS:
                kept.append(line)

    def as_data(self) -> dict[str, Any]:
        """Return the table for the page. Rows are shared among the kinds, so rare ones show too."""
        room, quotas = max(0, MOST_PAGE_STRANDS - len(self._viewed)), {}
        kinds = sorted(self._kept, key=lambda kind: _ORDER.index(kind[0]))
        for place, kind in enumerate(sorted(kinds, key=lambda kind: len(self._kept[kind]))):
            quotas[kind] = min(len(self._kept[kind]), room // (len(self._kept) - place))
            room -= quotas[kind]
        viewed = sorted(self._viewed)
        lines = [self._viewed[at] for at in viewed]
        for kind in kinds:
            lines += self._kept[kind][: quotas[kind]]
        rows = [[row[0][:_LONGEST_NAME], *row[1:]] for row in csv.reader(lines, delimiter="\t")]
        order = [0, 1, len(COLUMNS) - 1, *range(2, len(COLUMNS) - 1)]  # the cause is by the fate
        used = [index for index in order if index < 2 or any(row[index] for row in rows)]
        return {
            "columns": [COLUMNS[index].replace("_", " ") for index in used],
            "rows": [[row[index] for index in used] for row in rows],
            "total": self.total,
            "views": [self._views[at] for at in viewed],  # of the first rows
            "outcomes": OUTCOME_LABELS,
            "causes": {cause: meaning for cause, (meaning, _) in CAUSE_TEXTS.items()},
        }


class RunSection(NamedTuple):
    summary: Summary
    charts: list[RunChart]
    sample: StrandSample

    @classmethod
    def of(cls, summary: Summary, sample: StrandSample) -> "RunSection":
        return cls(summary, run_charts(summary), sample)

    @property
    def causes(self) -> list[tuple[str, int, str, str]]:
        """Each cause that occurred, the commonest first: its strands, meaning and remedy."""
        counts = sorted(self.summary["causes"].items(), key=lambda item: -item[1])
        return [(cause, count, *CAUSE_TEXTS[cause]) for cause, count in counts if count]
