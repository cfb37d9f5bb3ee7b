"""The charts that set codecs side by side: threshold and time against density, and costs."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from dnacodec.messages import counted
from dnacodec.report.charts import Row, grouped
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
from dnacodec.report.study.settings import PERCENTAGES, describe, shared, varied

_THRESHOLD_TITLES = {
    "error_rate": "highest error rate (% per symbol)",
    "breakage": "highest breakage (% per base)",
    "coverage": "least coverage (reads per strand)",
}
_COSTS = {
    "bits_per_base": "density (bits per base)",
    "encode_seconds": "encoding (CPU s)",
    "decode_seconds": "decoding (CPU s)",
    "decode_peak_mb": "memory (MB)",
}


def threshold_charts(rows: list[Row]) -> list[ChartFile]:
    return chart_files("thresholds", threshold_plans(rows))


def threshold_plans(rows: list[Row]) -> Iterator[Plan]:
    """Plot the codecs against density under each condition, or as bars if no densities differ."""
    found = [row for row in rows if row["threshold"] is not None]
    if len(found) < 2:
        return
    others = [key for key in _THRESHOLD_TITLES if key != found[0]["searched"]]
    conditions = [
        own
        for own in grouped(rows, "payload", "channel", *others).values()
        if len({row["bits_per_base"] for row in own if row["threshold"] is not None}) > 1
    ]
    note = f"Medians of {counted(found[0]['seeds'], 'seed')}, with intervals."
    for part in [] if conditions else even_parts(found, MOST_BARS):
        draw = partial(_draw_threshold_bars, part, varied(rows))
        settings = f"{describe(found[0], shared(rows))}. {note}"
        yield Plan("Simulated thresholds", settings, draw, size=bar_size(part))
    for own in conditions:
        first, keys = own[0], _line_keys(own)
        timed = describe({first["searched"]: first["timed_at"]}, [first["searched"]])
        settings = f"{describe(first, shared(own))}. {note} Decoding is timed at {timed}."
        if absent := [describe(row, varied(own)) for row in own if row["threshold"] is None]:
            settings += f" No threshold in the range: {'; '.join(absent)}."
        for lines in even_parts(list(grouped(own, "family", *keys).values()), len(COLOURS)):
            if any(row["threshold"] is not None for line in lines for row in line):
                title = "Simulated threshold and decoding time against density"
                yield Plan(title, settings, partial(_draw_thresholds, lines, keys), 2)


def _line_keys(rows: list[Row]) -> list[str]:
    """Return the settings that get a line for each value. Within a line, the density changes."""
    swept = varied(rows)
    both = "strand_density" in swept and "redundancy" in swept
    return [key for key in ("code", "length", "decoder", *["redundancy"] * both) if key in swept]


def _error_bars(rows: Sequence[Row]) -> np.ndarray:
    """Return the distances to the intervals' ends. An end outside the range has no bar."""
    ends = [[row["threshold_low"], row["threshold_high"]] for row in rows]
    return np.nan_to_num(abs(np.array(ends, float).T - [row["threshold"] for row in rows]))


def _draw_thresholds(lines: Sequence[list[Row]], keys: list[str], panels: Sequence[Axes]) -> None:
    left, right = panels
    lines = [[row for row in line if row["threshold"] is not None] for line in lines]
    for line, colour, marker in zip(lines, COLOURS, MARKERS, strict=False):
        if not line:  # Its colour stays unused, so that the others match in every chart.
            continue
        line = sorted(line, key=lambda row: row["bits_per_base"])
        xs, ys, seconds = (
            [row[key] for row in line] for key in ("bits_per_base", "threshold", "decode_seconds")
        )
        name = ", ".join(filter(None, [line[0]["family"], describe(line[0], keys)]))
        left.errorbar(xs, ys, _error_bars(line), color=colour, marker=marker, ms=4, capsize=2)
        right.plot(xs, seconds, color=colour, marker=marker, ms=4, label=label(name))
    rows = [row for line in lines for row in line]
    for axes, key, name, marked in [
        (left, "threshold", "beyond the range searched", lambda row: row["beyond_range"]),
        (
            right,
            "decode_seconds",
            "timed with failures",
            lambda row: row["timed_recovered"] < row["seeds"],
        ),
    ]:
        if points := [(row["bits_per_base"], row[key]) for row in rows if marked(row)]:
            ring: Row = {"marker": "o" if axes is left else "s", "ms": 10, "mew": 0.7}
            ring |= {"color": "black", "mfc": "none", "linestyle": "none"}
            axes.plot(*zip(*points, strict=True), **ring)
            right.plot([], [], label=name, **ring)  # so that the legend lists it after the codecs
        axes.set_xlabel("density (bits of the file per base)")
        axes.grid(alpha=0.25)
    searched = rows[0]["searched"]
    left.set(ylabel=_THRESHOLD_TITLES[searched], ylim=(0, 1.05 * left.get_ylim()[1]))
    if searched in PERCENTAGES:
        show_percent(left.yaxis)
    right.set(ylabel="decoding time (processor seconds)", yscale="log")
    low, high = np.log10(right.get_ylim())
    right.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    right.yaxis.set_major_formatter("{x:g}")
    right.yaxis.set_minor_formatter("")


def _draw_threshold_bars(rows: Sequence[Row], keys: list[str], panels: Sequence[Axes]) -> None:
    (axes,) = panels
    values = [row["threshold"] for row in rows]
    axes.barh(range(len(rows)), values, 0.7, xerr=_error_bars(rows), color=SKY, capsize=2)
    for place, row in enumerate(rows):
        if row["beyond_range"]:
            axes.annotate(" end of the range", (row["threshold"], place), va="center", size=8)
    name_bars(axes, rows, keys)
    axes.set_xlabel(_THRESHOLD_TITLES[rows[0]["searched"]])
    if rows[0]["searched"] in PERCENTAGES:
        show_percent(axes.xaxis)


def cost_charts(rows: list[Row]) -> list[ChartFile]:
    """Return bars of the density, times and memory of each codec that ever recovered the file."""
    measured = [row for row in rows if row["recovered"] and row["decode_peak_mb"] is not None]
    plans = (
        Plan(
            "Costs of the codecs on simulated reads",
            f"{describe(own[0], shared(own))}. Decoding has its median time and its peak memory.",
            partial(_draw_costs, part, varied(own)),
            len(_COSTS),
            bar_size(part),
            share_rows=True,
        )
        for own in grouped(measured, "payload", "channel").values()
        if len(own) > 1
        for part in even_parts(own, MOST_BARS)
    )
    return chart_files("codecs", plans)


def _draw_costs(rows: Sequence[Row], keys: list[str], panels: Sequence[Axes]) -> None:
    name_bars(panels[0], rows, keys)
    for axes, (column, title) in zip(panels, _COSTS.items(), strict=True):
        bars = axes.barh(range(len(rows)), [row[column] for row in rows], 0.7, color=SKY)
        axes.bar_label(bars, fmt=lambda value: f"{float(f'{value:.3g}'):g}", padding=2, size=8)
        axes.set(xlabel=title, xlim=(0, 1.35 * axes.get_xlim()[1]))
