"""The page of `dnacodec encode --report`, to check an order on before paying for it."""

from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from dnacodec.arrays import Counts
from dnacodec.messages import counted
from dnacodec.ordering import description
from dnacodec.ordering.audit import Audit, audit
from dnacodec.ordering.order import Order
from dnacodec.ordering.primer_choice import least_distance
from dnacodec.ordering.primer_rules import SHORTEST_DUPLEX, melting_temperature, primer_faults
from dnacodec.pool.constraints import PRIMER_END
from dnacodec.pool.motifs import count_gc, gc_counts
from dnacodec.report.charts import BLUE, GREY, ORANGE, chart
from dnacodec.report.pages import page


class Check(NamedTuple):
    constraint: str
    limit: str
    found: str
    is_met: bool


def order_report(order: Order, warnings: list[str]) -> bytes:
    found, design = audit(order), order.design
    if not design.primers and description.NO_PRIMERS not in warnings:
        warnings = [*warnings, description.NO_PRIMERS]
    pools = [
        entry | {"loss": description.tolerated_loss(pool), "needed": pool.header.blocks.needed}
        for entry, pool in zip(order.manifest()["pools"], order.pools, strict=True)
    ]
    primers = [
        {
            "pool": entry["name"] or entry["id"],
            "role": role,
            "sequence": primer,
            "gc": count_gc(primer) / len(primer),
            "tm": melting_temperature(primer) if len(primer) >= SHORTEST_DUPLEX else None,
            "faults": "; ".join(primer_faults(primer)),
        }
        for entry in pools
        for role in ("forward", "reverse")
        if (primer := entry[role])
    ]
    window = design.gc_window and (design.gc_window.low, design.gc_window.high)
    local = {"lowest window": found.lowest_window, "highest window": found.highest_window}
    return page(
        "order.html",
        order=order,
        size=description.order_size(order),
        notes=filter(None, [description.packing(order), description.archive_advice(order)]),
        warnings=warnings,
        tolerance=description.tolerance(order),
        pools=pools,
        primers=primers,
        distance=least_distance(len(pools)),
        checks=_checks(order, found),
        bases=list(zip("ACGT", found.bases / found.bases.sum(), strict=True)),
        composition=[
            chart(
                "GC content without primers",
                partial(_draw_gc, {"": found.gc}, design.length, design.gc),
            ),
            chart(
                f"Lowest and highest GC in {found.window} bases of an oligo",
                partial(_draw_gc, local, found.window, window),
            ),
            chart("Longest homopolymer", partial(_draw_runs, found.homopolymers)),
        ],
    )


def _checks(order: Order, found: Audit) -> list[Check]:
    design, longest = order.design, int(np.flatnonzero(found.homopolymers)[-1])
    checks = [
        Check(
            "longest homopolymer, in the body or across a join",
            f"at most {counted(design.max_homopolymer, 'base')}",
            counted(longest, "base"),
            longest <= design.max_homopolymer,
        ),
        _gc_check("GC content without primers", found.gc, design.length, design.gc),
    ]
    if window := design.gc_window:
        name, local = f"GC in every {window.size} bases", found.lowest_window + found.highest_window
        checks.append(_gc_check(name, local, window.size, (window.low, window.high)))
    absent = {f"{motif.describe()}, on either strand": n for motif, n in found.motifs.items()}
    if order.has_chosen_primers:
        absent[f"last {PRIMER_END} bases of any primer, in a body"] = found.primer_ends
    return checks + [
        Check(name, "in no oligo", f"in {counted(count, 'oligo')}", count == 0)
        for name, count in absent.items()
    ]


def _gc_check(name: str, histogram: Counts, bases: int, bounds: tuple[float, float]) -> Check:
    (least, most), (low, high) = gc_counts(bases, bounds), np.flatnonzero(histogram)[[0, -1]]
    limit, seen = "{:.1%} to {:.1%}".format(*bounds), f"{low / bases:.1%} to {high / bases:.1%}"
    return Check(name, limit, seen, bool(least <= low and high <= most))


def _draw_gc(
    histograms: dict[str, Counts], bases: int, bounds: tuple[float, float] | None, axes: Axes
) -> None:
    for (label, counts), colour in zip(histograms.items(), (BLUE, ORANGE), strict=False):
        seen = np.flatnonzero(counts)
        axes.bar(100 * seen / bases, counts[seen], 90 / bases, color=colour, alpha=0.8, label=label)
    for bound in bounds or ():
        axes.axvline(100 * bound, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="GC (%)" + "; dashed: the limits" * bool(bounds), ylabel="oligos")
    if len(histograms) > 1:
        axes.margins(y=0.2)
        axes.legend(ncols=2, loc="upper center")


def _draw_runs(counts: Counts, axes: Axes) -> None:
    seen = np.flatnonzero(counts)
    axes.bar(seen, counts[seen], color=BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="bases", ylabel="oligos", xlim=(0.4, seen[-1] + 1.6))
