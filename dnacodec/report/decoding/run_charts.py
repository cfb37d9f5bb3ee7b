"""The charts of one decoding, drawn from its summary: coverage, outcomes, errors, composition."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter

from dnacodec.decoder.results.outcomes import MATCHED, OUTCOMES
from dnacodec.report.charts import BLUE, GREY, RED, Row, data_url, grouped, render
from dnacodec.report.decoding.summary import EDITS, Summary

_LEAST_SYMBOLS = 200  # A point that rests on fewer symbols is too noisy to plot.
_MOST_BARS = 30
OUTCOME_LABELS = {name: name.replace("_", " ") for name in OUTCOMES} | {
    "clean": "no errors",
    "algebraic": "algebraic decoder",
    "list": "list decoder",
    "mended": "base-edit search",
    "joint": "joint decoding",
    "assembled": "assembly",
    "matched": "copy of a known strand",
    "too_few_reads": "incomplete triplet",
}


class RunChart(NamedTuple):
    name: str  # of its files
    caption: str
    rows: list[Row]
    svg: bytes

    @property
    def source(self) -> str:
        return data_url(self.svg)


def run_charts(summary: Summary) -> list[RunChart]:
    """Return each chart that the summary has data for."""
    errors, composition = summary["errors"], summary["composition"]
    outcomes = [{"outcome": name, "reads": n} for name, n in summary["outcomes"].items() if n]
    fragments = (summary.get("assembly") or {}).get("lengths", [])
    unknown = summary["causes"]["unknown"]
    known = " that were read or rebuilt" if unknown else ""
    specs: list[tuple[str, str, list[Row], Callable[[list[Row], Axes], None]]] = [
        (
            "reads_per_strand",
            f"Strands{known}, by their number of reads",
            summary["reads_per_strand"],
            partial(_coverage, with_share=not unknown),
        ),
        ("outcomes", "Outcome of each read", outcomes, _outcomes),
        ("fragment_lengths", "Reads given to assembly, by their length", fragments, _fragments),
        ("errors_by_partition", "Errors by partition", errors["by_partition"], _partitions),
        ("errors_by_position", "Errors by position in the read", errors["by_position"], _curves),
        (
            "errors_by_run_length",
            "Errors by length of the run of equal symbols",
            errors["by_run_length"],
            _curves,
        ),
        ("gc", f"GC content of {composition['of']}", composition["gc"], _histogram),
        (
            "homopolymers",
            f"Longest homopolymer of {composition['of']}",
            composition["longest_homopolymer"],
            _histogram,
        ),
    ]
    return [
        RunChart(name, caption, rows, render(partial(draw, rows)))
        for name, caption, rows, draw in specs
        if rows
    ]


def _legend_above(axes: Axes, handles: list[Any]) -> None:
    axes.legend(
        handles=handles,
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=3,
        borderaxespad=0,
        columnspacing=1,
        handlelength=1.2,
        handletextpad=0.4,
    )


def _coverage(rows: list[Row], axes: Axes, with_share: bool) -> None:
    """Draw a histogram of reads per strand. The last bar holds the top 1% of strands too."""
    reads, strands, read = (
        np.array([row[k] for row in rows]) for k in ("reads", "strands", "read")
    )
    top = int(reads[np.searchsorted(np.cumsum(strands), 0.99 * strands.sum())])
    width = max(1, -(-top // _MOST_BARS))
    bins = -(-np.minimum(reads, top) // width)  # The first bin is for no reads alone.
    strands, read = np.bincount(bins, strands), np.bincount(bins, read)
    places = np.maximum(0, width * np.arange(len(read)) - (width - 1) / 2)
    places[0] = (1 - width) / 2
    handles: list[Any] = [
        axes.bar(places, read, 0.85 * width, color=BLUE, label="read"),
        axes.bar(places, strands - read, 0.85 * width, bottom=read, color=RED, label="not read"),
    ]
    last = f" (last bar: {width * bins[-1] - width + 1} or more)" if reads[-1] > top else ""
    axes.set(xlabel=f"reads of the strand{last}", ylabel="strands", ylim=(0, 1.05 * strands.max()))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    if with_share:
        # One axes with a second scale is much quicker to draw than twin axes.
        scale, used = strands.max(), strands > 0
        shares = scale * read[used] / strands[used]
        line = axes.plot(places[used], shares, "k.-", linewidth=0.8, label="share read")
        right = axes.secondary_yaxis("right", (lambda y: y / scale, lambda y: y * scale))
        right.set_yticks([0, 0.5, 1], ["0%", "50%", "100%"])
        right.set_ylabel("share read")
        handles += line
    _legend_above(axes, handles)


def _outcomes(rows: list[Row], axes: Axes) -> None:
    kinds = {"decoded": BLUE, "matched": GREY, "failed": RED}
    names, counts = zip(*((row["outcome"], row["reads"]) for row in reversed(rows)), strict=True)
    own = [
        "decoded" if name in OUTCOMES[1:MATCHED] else name if name == "matched" else "failed"
        for name in names
    ]
    bars = axes.barh([OUTCOME_LABELS[n] for n in names], counts, color=[kinds[k] for k in own])
    axes.bar_label(bars, [f"{count:,}" for count in counts], padding=3)
    axes.margins(x=0.25)
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))
    axes.set_xlabel("reads")
    _legend_above(axes, [Patch(color=kinds[kind], label=kind) for kind in kinds if kind in own])


def _fragments(rows: list[Row], axes: Axes) -> None:
    width = rows[0]["longest"] + 1 - rows[0]["shortest"]
    places = [(row["shortest"] + row["longest"]) / 2 for row in rows]
    axes.bar(places, [row["reads"] for row in rows], 0.85 * width)
    axes.set(xlabel="bases, without adapters, primers and tails", ylabel="reads")
    axes.set_xlim(left=0)


def _partitions(rows: list[Row], axes: Axes) -> None:
    for place, edit in enumerate(EDITS):
        places = [index + (place - 1) / 4 for index in range(len(rows))]
        axes.bar(places, [row[edit] for row in rows], 0.25, label=edit)
    axes.set_xticks(range(len(rows)), [row["partition"] for row in rows])
    axes.margins(y=0.3)
    axes.legend(ncols=3, loc="upper center", columnspacing=0.8, handlelength=0.8, handletextpad=0.4)
    _rate_axis(axes)


def _curves(rows: list[Row], axes: Axes) -> None:
    key = "position" if "position" in rows[0] else "run_length"
    for (partition,), points in grouped(rows, "partition").items():
        points = [point for point in points if point["symbols"] >= _LEAST_SYMBOLS]
        rates = [sum(point[edit] for edit in EDITS) for point in points]
        axes.plot([point[key] for point in points], rates, ".-", label=partition)
    axes.set_xlabel("position" if key == "position" else "run length (8 means 8 or more)")
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.legend(ncols=4, columnspacing=1)
    _rate_axis(axes)


def _rate_axis(axes: Axes) -> None:
    axes.set_ylabel("edits per symbol")
    axes.set_ylim(0, max(axes.get_ylim()[1], 0.001))
    axes.yaxis.set_major_formatter(PercentFormatter(1))


def _histogram(rows: list[Row], axes: Axes) -> None:
    key = next(iter(rows[0]))
    values = [row[key] for row in rows]
    step = min(
        (b - a for a, b in pairwise(values)),
        default=0.01 if key == "gc" else 1,
    )
    axes.bar(values, [row["strands"] for row in rows], 0.8 * step)
    axes.set_ylabel("strands")
    if key == "gc":
        axes.xaxis.set_major_formatter(PercentFormatter(1, 0))
        axes.set_xlabel("GC content, without primers")
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        axes.set_xlabel("longest homopolymer (bases)")
