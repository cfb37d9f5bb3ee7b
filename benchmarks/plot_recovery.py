"""Draws the README's plot from the results of examples/sweep.yaml: SUMMARY.json PLOT.svg."""

import json
import sys
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from dnacodec.report.charts import render

LINES = {
    ("auto", 1.2): "strand density 1.2",
    ("auto", 1.6): "strand density 1.6",
    ("algebraic", 1.6): "the paper's decoder alone",
}


def draw(points: list[dict], axes: Axes) -> None:
    for (decoder, density), label in LINES.items():
        own = [
            p
            for p in points
            if p["decoder"] == decoder and abs(p["strand_density"] - density) < 0.05
        ]
        rates, shares = zip(
            *sorted((p["error_rate"], p["strand_recovery"]) for p in own), strict=True
        )
        axes.plot(rates, shares, "o-", ms=3.5, label=label)
    axes.set(xlabel="simulated indels for each bit", ylabel="strands read from one triplet")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, fontsize=8.5, borderaxespad=0)


if __name__ == "__main__":
    summary, plot = map(Path, sys.argv[1:])
    sweep = json.loads(summary.read_text())["sweep"]
    plot.write_bytes(render(lambda axes: draw(sweep, axes), size=(6, 3.2)))
