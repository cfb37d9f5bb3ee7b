"""The charts of a sweep's tables, which take their shape from the settings that were swept.

The horizontal axis is a swept number, and there is a line for each combination of the other swept
settings. If that gives too many lines, some settings get a chart for each value. A sweep without
a number to plot against gets bars, and a sweep of one point gets no chart.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from dnacodec.report.charts import BLUE, GREY, RED, Row, grouped
from dnacodec.report.study.figures import (
    COLOURS,
    MARKERS,
    MOST_BARS,
    SKY,
    ChartFile,
    Plan,
    bar_size,
    chart_files,
    even_parts,
    label,
    name_bars,
    show_percent,
)
from dnacodec.report.study.settings import PERCENTAGES, TITLES, describe, shared, varied

_MOST_LINES = len(COLOURS)  # in one chart
_AXES = {  # the settings that can be the horizontal axis, and their titles
    "coverage": TITLES["coverage"],
    "error_rate": "errors per symbol (%)",
    "breakage": "breaks per base (%)",
    "redundancy": "redundancy (repair strands per 100 data strands)",
    "strand_density": TITLES["strand_density"],
    "length": TITLES["length"],
}
# When a chart has too many lines, the first of these that varies gets a chart for each value.
_SPLIT_ORDER = (
    *("payload", "channel", "error_rate", "breakage", "coverage", "code", "length"),
    *("decoder", "strand_density", "redundancy", "codec"),
)
_MEASURES = {
    "file_recovery": "seeds that recovered the file (%)",
    "strand_recovery": "strands read (%)",
}
_FATES = {
    "decoded_alone": ("decoded alone", BLUE),
    "decoded_jointly": ("decoded jointly", SKY),
    "copy_of_known_strand": ("copy of a known strand", GREY),
    "lost": ("lost", RED),
}
_DASHES = ("-", "--", ":")
_LOG_SPAN = 20  # An axis is logarithmic if its values span more than this factor.
_MOST_TICKS = 12  # More values than this get round ticks, and no counts in the cells of a grid.


def recovery_charts(points: list[Row]) -> list[ChartFile]:
    return chart_files("sweep", recovery_plans(points))


def recovery_plans(points: list[Row]) -> Iterator[Plan]:
    swept, rated = varied(points), _with_rates(points)
    if "error_rate" in swept and len(rated) < len(points):
        yield from recovery_plans(rated)
        yield from recovery_plans([point for point in points if point["error_rate"] is None])
    elif x := _horizontal_axis(points, swept):
        keys = [key for key in _SPLIT_ORDER if key in swept and key != x]
        yield from _line_plans(points, x, keys, [])
    elif swept:
        for part in even_parts(points, MOST_BARS):
            measures = _measures(part)
            draw = partial(_draw_bars, part, varied(points), measures)
            settings = f"{describe(points[0], shared(points))}. {_seeds(part)}, with 95% intervals."
            yield Plan("Simulated recovery", settings, draw, len(measures), bar_size(part), True)


def _with_rates(points: list[Row]) -> list[Row]:
    """Leave out the points of a user's channel that has no error rate."""
    return [point for point in points if point["error_rate"] is not None]


def _horizontal_axis(points: list[Row], swept: list[str]) -> str | None:
    """Choose a setting along which every line has two points or more.

    Of coverage, error rate and breakage, the one with most values comes first.
    """
    usable = {}
    for x in filter(swept.__contains__, _AXES):
        lines = grouped(points, *(key for key in swept if key != x)).values()
        if (values := min(map(len, lines))) > 1:
            usable[x] = values
    rates = [x for x in ("coverage", "error_rate", "breakage") if x in usable]
    return max(rates, key=usable.__getitem__) if rates else next(iter(usable), None)


def _line_plans(points: list[Row], x: str, keys: list[str], split: list[str]) -> Iterator[Plan]:
    """Yield charts with a line for each combination of `keys`. `split` tells the charts apart."""
    lines = _in_legend_order(points, keys)
    if len(lines) > _MOST_LINES and len(keys) > 1:
        for part in grouped(points, keys[0]).values():
            yield from _line_plans(part, x, keys[1:], [*split, keys[0]])
        return
    for some in even_parts(lines, _MOST_LINES):
        rows = [point for line in some for point in line]
        measures = _measures(rows)
        title = f"Simulated recovery against {x.replace('_', ' ')}: {describe(rows[0], split)}"
        title = title.removesuffix(": ")
        settings = f"{describe(rows[0], set(shared(rows)) - set(split))}. {_seeds(rows)}."
        draw = partial(_draw_lines, some, x, measures)
        yield Plan(title, settings, draw, len(measures), (4.0 + 2.5 * len(measures), 3.0))


def _in_legend_order(points: list[Row], keys: list[str]) -> list[list[Row]]:
    """Group points into lines, and keep together those whose labels start alike."""
    lines = [points]
    for key in filter(keys.__contains__, TITLES):
        lines = [part for line in lines for part in grouped(line, key).values()]
    return lines


def _measures(points: Sequence[Row]) -> list[str]:
    return [key for key in _MEASURES if any(point[key] is not None for point in points)]


def _seeds(points: Sequence[Row]) -> str:
    seeds = points[0]["seeds"]
    return f"Each point has {seeds:,} seed{'s' * (seeds != 1)}"


def _styles(firsts: list[Row], keys: list[str]) -> list[dict[str, Any]]:
    """Give each line a style. Of several settings, one with few values is shown by the dashes."""
    dashed = [key for key in keys if len(grouped(firsts, key)) <= len(_DASHES)][: len(keys) > 1]

    def places(some: list[str]) -> list[int]:
        order = list(grouped(firsts, *some))
        return [order.index(tuple(row[key] for key in some)) for row in firsts]

    colours, dashes = places([key for key in keys if key not in dashed]), places(dashed)
    return [
        {"color": COLOURS[colour], "marker": MARKERS[colour], "linestyle": _DASHES[dash]}
        | ({"markerfacecolor": "none", "markersize": 5 + 2 * dash} if dash else {"markersize": 4})
        for colour, dash in zip(colours, dashes, strict=True)
    ]


def _draw_lines(
    lines: Sequence[list[Row]], x: str, measures: list[str], panels: Sequence[Axes]
) -> None:
    firsts = [{key: value for key, value in line[0].items() if key != x} for line in lines]
    keys = varied(firsts)
    for axes, measure in zip(panels, measures, strict=True):
        for line, style in zip(lines, _styles(firsts, keys), strict=True):
            if line[0][measure] is not None:
                xs, ys = zip(*sorted((point[x], point[measure]) for point in line), strict=True)
                axes.plot(xs, ys, label=label(describe(line[0], keys)), clip_on=False, **style)
        axes.set(xlabel=_AXES[x], ylabel=_MEASURES[measure], ylim=(-0.03, 1.03))
        _mark_values(axes, x, sorted({point[x] for line in lines for point in line}))
        show_percent(axes.yaxis)
        axes.grid(alpha=0.25)


def _mark_values(axes: Axes, x: str, values: list[float]) -> None:
    """Put a tick at each swept value, unless their labels would collide."""
    logarithmic = values[0] > 0 and values[-1] > _LOG_SPAN * values[0]
    if logarithmic:
        axes.set_xscale("log")
    places = np.log(values) if logarithmic else np.array(values)
    if np.diff(places).min() * _MOST_TICKS >= np.ptp(places):
        axes.set_xticks(values)
        axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(lambda value, _: _tick(x, value))
    axes.xaxis.set_minor_formatter("")


def _tick(key: str, value: float) -> str:
    return f"{100 * value if key in PERCENTAGES else value:.4g}"


def _draw_bars(
    points: Sequence[Row], keys: list[str], measures: list[str], panels: Sequence[Axes]
) -> None:
    name_bars(panels[0], points, keys)
    for axes, measure in zip(panels, measures, strict=True):
        shares, low, high = (
            np.array([point[measure + end] for point in points], float)
            for end in ("", "_low", "_high")
        )
        errors = np.maximum(0, [shares - low, high - shares])
        axes.barh(range(len(points)), shares, 0.7, xerr=errors, color=SKY, capsize=2)
        axes.set(xlabel=_MEASURES[measure], xlim=(0, 1.02))
        show_percent(axes.xaxis)


def grid_charts(points: list[Row]) -> list[ChartFile]:
    """Return a heat map for each design, if both the error rate and the coverage were swept."""
    points = _with_rates(points)
    swept = varied(points)
    others = [key for key in swept if key not in ("error_rate", "coverage")]
    grids = grouped(points, *others).values() if len(swept) - len(others) == 2 else []
    title = "Simulated file recovery by error rate and coverage"
    plans = (
        Plan(title, f"{describe(own[0], shared(own))}.", partial(_draw_grid, own), size=(6.0, 3.0))
        for own in grids
    )
    return chart_files("sweep-grid", plans)


def _draw_grid(points: list[Row], panels: Sequence[Axes]) -> None:
    (axes,) = panels
    rates, coverages = (sorted({row[key] for row in points}) for key in ("error_rate", "coverage"))
    shares = np.full((len(coverages), len(rates)), np.nan)
    for point in points:
        y, x = coverages.index(point["coverage"]), rates.index(point["error_rate"])
        shares[y, x] = point["file_recovery"]
        if max(shares.shape) <= _MOST_TICKS:
            count = f"{point['files_recovered']}/{point['seeds']}"
            colour = "white" if shares[y, x] > 0.6 else "black"
            axes.text(x, y, count, ha="center", va="center", color=colour, size=8)
    cells = axes.pcolormesh(
        range(len(rates)), range(len(coverages)), shares, cmap="Blues", vmin=0, vmax=1
    )
    bar = axes.figure.colorbar(cells, label=_MEASURES["file_recovery"])
    show_percent(bar.ax.yaxis)
    for axis, key, values in [
        (axes.xaxis, "error_rate", rates),
        (axes.yaxis, "coverage", coverages),
    ]:
        places = range(0, len(values), -(-len(values) // _MOST_TICKS))
        axis.set_ticks(places, [_tick(key, values[place]) for place in places])
        axis.set_label_text(_AXES[key])


def outcome_charts(rows: list[Row]) -> list[ChartFile]:
    """Return stacked bars of the rows of read_outcomes.tsv, if there are several."""
    plans = (
        Plan(
            "What became of the simulated reads",
            f"{describe(part[0], shared(list(part)))}. "
            + ("All seeds" if "coverage" in part[0] else "All seeds and coverages")
            + " are pooled.",
            partial(_draw_outcomes, part),
            size=bar_size(part),
        )
        for part in (even_parts(rows, MOST_BARS) if len(rows) > 1 else [])
    )
    return chart_files("read_outcomes", plans)


def _draw_outcomes(rows: Sequence[Row], panels: Sequence[Axes]) -> None:
    (axes,) = panels
    left = np.zeros(len(rows))
    for fate, (name, colour) in _FATES.items():
        shares = [row[fate] for row in rows]
        axes.barh(range(len(rows)), shares, 0.7, left, color=colour, label=name)
        left = left + shares
    name_bars(axes, rows, varied(list(rows)))
    axes.set(xlabel="reads (%)", xlim=(0, 1))
    show_percent(axes.xaxis)
