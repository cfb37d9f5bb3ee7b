"""The curves of the fit's report, which show error statistics of a run beside its model's.

The same functions measure the real and the simulated reads, so any bias of the aligner is in both.
"""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Weights
from dnacodec.channel.fitted.model import PLACES, QUALITY_BINS, RUNS
from dnacodec.fitting.events import Aligned, columns_of
from dnacodec.fitting.sharing import enough_pairs, pair_reads

_LEAST_SYMBOLS = 300  # A rate measured on fewer symbols is too noisy to plot.
_FRAGMENT_POINTS = 30  # in the curve of fragment lengths
_BASES, _BITS = "ACGT", "01"


class Curve(NamedTuple):
    """One chart's labels, and its points as a mapping from x to y."""

    title: str
    x_label: str
    y_label: str
    points: dict[float | str, float]
    logarithmic: bool = False


def _histogram(values: Counts, weights: Weights | None = None) -> dict[float | str, float]:
    """Return the frequency of each value, without the outermost 0.1% on either side."""
    if not len(values):
        return {}
    low, high = np.quantile(values, [0.001, 0.999], method="nearest").astype(int)
    kept = (low <= values) & (values <= high)
    counts = np.bincount(values[kept].astype(int) - low, None if weights is None else weights[kept])
    return {int(low) + at: float(n / len(values)) for at, n in enumerate(counts) if n}


def depth_curve(counts: Counts) -> Curve:
    """Return the cumulative distribution of the reads per strand."""
    tops = np.unique(np.round(np.linspace(0, 4 * counts.mean() + 3, 25))).tolist()
    points: dict[float | str, float] = {top: float((counts <= top).mean()) for top in tops}
    return Curve("Reads per strand", "reads", "cumulative fraction of strands", points)


def fragment_curve(shares: Weights) -> Curve:
    """Return the cumulative distribution of fragment lengths, given the share of each length."""
    tops = np.unique(np.linspace(0, len(shares) - 1, _FRAGMENT_POINTS + 1).astype(int))
    points = dict(zip(tops.tolist(), np.cumsum(shares)[tops].tolist(), strict=True))
    return Curve("Fragment lengths", "bases of the strand", "cumulative fraction of reads", points)


def error_curves(aligned: Aligned, triplets: bool) -> list[Curve]:
    """Return the curves of errors by read, position and context, and those of the qualities."""
    reads, events, columns = aligned.reads, aligned.events, columns_of(aligned)

    def rates(cells: Indices, labels: list[float | str]) -> dict[float | str, float]:
        edits = np.bincount(cells[aligned.event_columns], events["size"], len(labels))
        symbols = np.bincount(cells[columns.covered], minlength=len(labels))
        lines = zip(labels, edits.tolist(), symbols.tolist(), strict=False)
        return {label: count / size for label, count, size in lines if size >= _LEAST_SYMBOLS}

    edits, each = aligned.edit_counts, "edits per symbol"
    qualities = np.bincount(aligned.calls >> 3, minlength=QUALITY_BINS) / len(aligned.calls)
    lengths = aligned.growth + reads["before"] + reads["after"]
    curves = [
        Curve("Errors per read", "edits in a read", "reads", _histogram(edits), True),
        Curve("Bursts", "symbols in one event", "events", _histogram(events["size"]), True),
        Curve(
            "Errors by position",
            "5 first bases, 20 bins, 5 last bases",
            each,
            rates(columns.places, list(range(1, PLACES + 1))),
        ),
        Curve(
            "Errors by symbol",
            "in the strand",
            each,
            rates(columns.contexts // RUNS, list(_BITS if triplets else _BASES)),
        ),
        Curve(
            "Errors by run length",
            f"run length ({RUNS} means {RUNS} or more)",
            each,
            rates(columns.contexts % RUNS, list(range(1, RUNS + 1))),
        ),
        Curve("Lengths", "symbols gained minus symbols lost", "reads", _histogram(lengths)),
    ]
    seen: dict[float | str, float] = {2 * q: float(s) for q, s in enumerate(qualities) if s}
    curves.append(Curve("Qualities", "Phred", "symbols", seen if len(seen) > 1 else {}))
    return [*curves, _sharing_curve(aligned, triplets)]


def _sharing_curve(aligned: Aligned, triplets: bool) -> Curve:
    """Return the distribution of the number of errors that two reads of a strand share."""
    if triplets:
        own = aligned.reads["track"] == 0
        events = aligned.events[own[aligned.events["read"]]]
        events["read"] = (np.cumsum(own) - 1)[events["read"]]
        aligned = aligned._replace(reads=aligned.reads[own], events=events)
    pairs, points = pair_reads(aligned), {}
    if enough_pairs(pairs):
        shared = np.bincount(aligned.events["read"], pairs.shared[0], len(aligned.reads))
        points = _histogram(shared[pairs.exist[0]])
    return Curve("Errors that two reads of a strand share", "events", "pairs", points, True)
