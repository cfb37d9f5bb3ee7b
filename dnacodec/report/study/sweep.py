"""Builds the rows of summary.tsv, and aggregates a sweep's trials into tidy tables.

A *point* is one combination of the swept settings. Its trials differ only in their seeds.
"""

import math
from collections import defaultdict
from statistics import NormalDist, fmean, median

from dnacodec.decoder.decoding import Decoding
from dnacodec.decoder.results.outcomes import OUTCOMES
from dnacodec.report.charts import Row, grouped
from dnacodec.report.decoding.order import Order
from dnacodec.report.decoding.strands import StrandTable
from dnacodec.report.decoding.summary import Summary, summarise
from dnacodec.report.study.settings import varied

DESIGN = ("payload", "code", "length", "redundancy", "strand_density", "channel", "codec")
POINT = (*DESIGN, "error_rate", "breakage", "coverage", "decoder")
_MEASURED = (
    *("encode_seconds", "decode_seconds", "result", "bits_per_base", "encode_peak_mb"),
    *("decode_peak_mb", "preparation_seconds", "state_bytes", "family"),
)
# These columns come last, in this order, so that older ones keep their positions.
_LATER = ("strand_density", "sequencing_error_rate", "codec", *_MEASURED, "breakage")
_Z = NormalDist().inv_cdf(0.975)
# The columns of read_outcomes.tsv, and the outcomes that each counts. Any other read was lost.
_READ_FATES = {
    "decoded_alone": ("clean", "algebraic", "list", "mended"),
    "decoded_jointly": ("joint", "assembled"),
    "copy_of_known_strand": ("matched",),
}


def run_row(labels: Row, summary: Summary) -> Row:
    """Return one decoding as a line of summary.tsv; `labels` are the settings that made it."""
    counts = summary["strands"]
    measured = {
        "code": summary["pool"]["code"],
        "length": summary["pool"]["length"],
        "coverage": summary["coverage"],
        "decoder": summary["settings"]["decoder"],
        "codec": "dnacodec",
        "family": "dnacodec",
    }
    if summary["pool"]["format"] == 2:
        measured["strand_density"] = summary["pool"]["strand_density"]
    row = dict.fromkeys(["run", "kind", "simulated", *POINT, "seed", *_LATER]) | measured | labels
    row |= {
        "recovered": summary["recovered"],
        "more_strands_needed": summary["more_strands_needed"],
        "file_bytes": summary["file"]["bytes"],
        "strands": counts["total"],
        **{f"strands_{fate}": counts[fate] for fate in ("read", "rebuilt", "missing", "wrong")},
        **{
            key: summary[key]
            for key in (
                "strand_recovery",
                "bases_written_per_bit",
                "bases_read_per_bit",
                "clusters",
            )
        },
        **{f"clusters_{outcome}": count for outcome, count in summary["outcomes"].items()},
        "failure": None,
        "result": "recovered" if summary["recovered"] else "not_recovered",
    }
    if summary["bases_written_per_bit"]:
        row["bits_per_base"] = 1 / summary["bases_written_per_bit"]
    return _in_column_order(row)


def scored_row(decoding: Decoding, truth: Order) -> Row:
    """Return a trial's decoding as a line of summary.tsv, without labels."""
    return run_row({}, summarise(StrandTable.of(decoding, truth), [], []))


def failed_row(labels: Row, cause: str) -> Row:
    """Return the line of a run whose reads could not be used."""
    return blank_row() | labels | {"result": "bad_input", "failure": cause}


def blank_row() -> Row:
    """Return a line with every column, and no figures."""
    unknown: Summary = defaultdict(lambda: None)
    parts = dict.fromkeys(["strands", "pool", "settings", "file"], unknown)
    summary = unknown | parts | {"recovered": False, "outcomes": dict.fromkeys(OUTCOMES)}
    return run_row({}, summary)


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    """Return the 95% Wilson score interval of a proportion."""
    centre = (successes + _Z**2 / 2) / (trials + _Z**2)
    half = _Z * math.sqrt(successes * (trials - successes) / trials + _Z**2 / 4) / (trials + _Z**2)
    return max(0.0, centre - half), min(1.0, centre + half)


def median_of(rows: list[Row], column: str) -> float | None:
    """Return the median of a column's cells that are not empty, or None if all are."""
    values = [row[column] for row in rows if row.get(column) is not None]
    return median(values) if values else None


def sweep_points(trials: list[Row]) -> list[Row]:
    """Return a row for each point, with its recovery rates over all its seeds."""
    points = []
    for key, runs in grouped(trials, *POINT).items():
        files = sum(run["recovered"] for run in runs)
        point: Row = dict(zip(POINT, key, strict=True)) | {
            "seeds": len(runs),
            "files_recovered": files,
        }
        scored = [run for run in runs if run["strands_read"] is not None]  # only dnacodec's
        read, strands = (sum(run[c] for run in scored) for c in ("strands_read", "strands"))
        for name, (count, total) in [
            ("strand_recovery", (read, strands)),
            ("file_recovery", (files, len(runs))),
        ]:
            figures = (count / total, *wilson_interval(count, total)) if total else (None,) * 3
            point[name], point[f"{name}_low"], point[f"{name}_high"] = figures
        point["strands_wrong"] = sum(run["strands_wrong"] for run in scored) if scored else None
        point["decode_seconds"] = median_of(runs, "decode_seconds")
        for cost in ("bases_written_per_bit", "bases_read_per_bit"):
            point[cost] = None if runs[0][cost] is None else fmean(run[cost] for run in runs)
        points.append(_in_column_order(point))
    return points


def least_coverages(points: list[Row]) -> list[Row]:
    """Return, for each design and rates, the least coverage at and above which no seed failed."""
    keys, rows = (*DESIGN, "error_rate", "breakage", "decoder"), []
    for key, tried in grouped(points, *keys).items():
        least: Row = {}
        for point in sorted(tried, key=lambda point: -point["coverage"]):
            if point["files_recovered"] < point["seeds"]:
                break
            least = point
        rows.append(
            dict(zip(keys, key, strict=True))
            | {
                "least_coverage": least.get("coverage"),
                "highest_coverage_tried": max(point["coverage"] for point in tried),
                "bases_written_per_bit": tried[0]["bases_written_per_bit"],
                "bases_read_per_bit": least.get("bases_read_per_bit"),
            }
        )
    return list(map(_in_column_order, rows))


def read_outcomes(trials: list[Row]) -> list[Row]:
    """Return the fraction of reads with each fate. Coverages are pooled if anything else varies."""
    trials = [trial for trial in trials if trial["strands_read"] is not None]
    pooled = set(varied(trials)) - {"coverage"}
    keys, rows = [key for key in POINT if key != "coverage" or not pooled], []
    for key, runs in grouped(trials, *keys).items():
        if reads := sum(run["clusters"] for run in runs):
            counts = {
                fate: sum(run[f"clusters_{outcome}"] for run in runs for outcome in outcomes)
                for fate, outcomes in _READ_FATES.items()
            }
            counts["lost"] = reads - sum(counts.values())
            shares = {fate: count / reads for fate, count in counts.items()}
            rows.append(dict(zip(keys, key, strict=True)) | {"reads": reads} | shares)
    return list(map(breakage_last, rows))


def breakage_last(row: Row) -> Row:
    """Move the column `breakage` to the end, so that older ones keep their positions."""
    return {key: row[key] for key in sorted(row, key=lambda key: key == "breakage")}


def _in_column_order(row: Row) -> Row:
    return {key: row[key] for key in row if key not in _LATER} | {
        key: row[key] for key in _LATER if key in row
    }
