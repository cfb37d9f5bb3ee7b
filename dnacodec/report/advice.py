"""The report of `dnacodec design`: the trade-off between bases synthesised and bases sequenced."""

from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from dnacodec.report.charts import GREY, RED, Chart, Row, chart
from dnacodec.report.decoding.folder import as_json
from dnacodec.report.pages import page


def advice_paths(folder: Path) -> list[Path]:
    return [folder / "report.html", folder / "advice.json"]


def advice_report(summary: dict[str, Any]) -> list[bytes]:
    """Return the contents of the files of `advice_paths`, in that order."""
    charts = advice_charts(summary)
    return [page("advice.html", summary=summary, advice_charts=charts), as_json(summary)]


def advice_charts(summary: dict[str, Any]) -> list[Chart]:
    if not summary["advice"]:
        return []
    caption = "The least synthesis needed at each sequencing depth, by design (simulated)"
    return [chart(caption, partial(_draw, summary), (7, 4.2))]


def frontier(offers: list[Row]) -> list[Row]:
    """Return the Pareto frontier: designs that no other beats in both bases written and read."""
    kept: list[Row] = []
    for offer in sorted(offers, key=lambda offer: (offer["bases_read"], offer["bases_written"])):
        if not kept or offer["bases_written"] < kept[-1]["bases_written"]:
            kept.append(offer)
    return kept


def _draw(summary: dict[str, Any], axes: Axes) -> None:
    bits, advice = max(1, 8 * summary["file_bytes"]), summary["advice"]

    def plot(offers: list[Row], style: str, **look: Any) -> None:
        read, written = ([o[key] / bits for o in offers] for key in ("bases_read", "bases_written"))
        axes.plot(read, written, style, **look)

    best = frontier([advice, *(offer for curve in summary["curves"] for offer in curve)])
    plot(best, "-", color=GREY, linewidth=6, alpha=0.35, label="best of all designs")
    for curve in filter(None, summary["curves"]):
        density = (
            f", strand density {curve[0]['strand_density']:g}" if curve[0]["strand_density"] else ""
        )
        plot(curve, "-", linewidth=1, label=f"{curve[0]['length']} bases{density}")
    plot([advice], "*", color=RED, markersize=13, label="recommended")
    if adjusted := summary["noisier"] and summary["noisier"]["adjusted"]:
        label = f"with {summary['noisier']['factor']:g} times the {summary['noisier']['of']}"
        plot([adjusted], "o", color=RED, fillstyle="none", label=label)
    read, written = advice["bases_read"] / bits, advice["bases_written"] / bits
    axes.set(xscale="log", xlabel="bases sequenced per bit", ylabel="bases synthesised per bit")
    axes.set(
        xlim=(0.85 * best[0]["bases_read"] / bits, 6 * read),
        ylim=(0.9 * best[-1]["bases_written"] / bits, 2 * written),
    )
    axes.set_xticks(
        [x for x in (0.5, 1, 2, 5, 10, 20, 50, 100, 200) if axes.get_xlim()[0] < x < 6 * read]
    )
    axes.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    axes.legend()
