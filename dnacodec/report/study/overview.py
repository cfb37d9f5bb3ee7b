"""The report of a whole workflow run: one page, with its figures as tidy TSV and JSON."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml

from dnacodec import __version__
from dnacodec.outputs import whole_files
from dnacodec.report.advice import advice_charts
from dnacodec.report.charts import Row, grouped
from dnacodec.report.decoding.folder import VIEWS, as_json
from dnacodec.report.decoding.section import RunSection, StrandSample
from dnacodec.report.pages import page
from dnacodec.report.study import comparison, comparison_charts, findings, settings, sweep_charts
from dnacodec.report.study.failure import failure_in
from dnacodec.report.study.figures import MOST_CHARTS
from dnacodec.report.study.fits_and_designs import read_design, read_fit
from dnacodec.report.study.orders import read_order
from dnacodec.report.study.sweep import (
    failed_row,
    least_coverages,
    read_outcomes,
    run_row,
    sweep_points,
)
from dnacodec.tables import tsv

_LIBRARIES = ("snakemake", "numpy", "numba", "raptorq")
# A trial records these itself, since fits and searches come after the jobs are planned.
_TRIAL_LABELS = ("seed", "error_rate", "sequencing_error_rate", "breakage", "coverage")
_RUN_TABLES = {
    "errors_by_partition": ("errors", "by_partition"),
    "errors_by_position": ("errors", "by_position"),
    "errors_by_run_length": ("errors", "by_run_length"),
    "gc": ("composition", "gc"),
    "homopolymers": ("composition", "longest_homopolymer"),
}


def write_overview(folder: Path, manifest: dict[str, Any]) -> None:
    """Write report.html, summary.tsv, summary.json and tables/ into `folder`.

    `manifest` has the `config`, and lists of the fit, design, order, run and trial jobs.
    """
    runs = [_read_run(run["labels"], Path(run["path"])) for run in manifest["runs"]]
    trials, tables = _sweep_tables(manifest["trials"])
    fits = [read_fit(fit["name"], Path(fit["path"])) for fit in manifest["fits"]]
    designs = [read_design(own["name"], Path(own["path"])) for own in manifest["designs"]]
    orders = [read_order(own["name"], Path(own["path"])) for own in manifest["orders"]]
    rows = [row for row, _ in runs]
    charts = {
        "recovery": sweep_charts.recovery_charts(tables["sweep"]),
        "grids": sweep_charts.grid_charts(tables["sweep"]),
        "outcomes": sweep_charts.outcome_charts(tables["read_outcomes"]),
        "thresholds": comparison_charts.threshold_charts(tables["thresholds"]),
        "costs": comparison_charts.cost_charts(tables["codecs"]),
    }
    found = findings.sweep_findings(len(trials), tables)
    for name, (section, key) in _RUN_TABLES.items():
        tables[name] = [
            {"run": labels["run"]} | row
            for labels, run in runs
            if run
            for row in run.summary[section][key]
        ]
    versions = {"dnacodec": __version__, "python": platform.python_version()}
    versions |= {library: version(library) for library in _LIBRARIES}

    contents = {
        folder / "summary.tsv": _tsv(rows + trials),
        folder / "summary.json": as_json(
            {
                "versions": versions,
                "config": manifest["config"],
                "runs": rows + trials,
                "fits": fits,
                "designs": designs,
                "orders": orders,
                "sweep_findings": found,
            }
            | tables
        ),
        **{folder / "tables" / f"{name}.tsv": _tsv(table) for name, table in tables.items()},
        **{folder / "tables" / own.name: own.svg for kind in charts.values() for own in kind},
        folder / "report.html": page(
            "overview.html",
            fits=fits,
            designs=[(design, advice_charts(design)) for design in designs],
            orders=orders,
            runs=runs,
            trials=trials,
            wrong=sum(row["strands_wrong"] or 0 for row in rows + trials),
            findings=found,
            answers=findings.cheapest_designs(tables["least_coverage"]),
            side_information=[
                own[0]
                for own in grouped(tables["codecs"], "payload", "codec").values()
                if own[0]["state_bytes"]
            ],
            threshold_text=findings.threshold_text,
            interval_text=findings.interval_text,
            results_text=findings.results_text,
            tables=tables,
            sweep_charts=charts,
            most_charts=MOST_CHARTS,
            settings=settings,
            versions=versions,
            seeds=sorted({row["seed"] for row in rows + trials if row["seed"] is not None}),
            config=yaml.safe_dump(
                manifest["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
            ),
        ),
    }
    with whole_files(*contents) as files:
        for file, content in zip(files, contents.values(), strict=True):
            file.write(content)


def _sweep_tables(jobs: list[Row]) -> tuple[list[Row], dict[str, list[Row]]]:
    """Return every trial once, and the sweep's tables. Only `thresholds` uses searches' trials."""
    listed, searches = (
        [row for job in jobs if bool(job["threshold"]) == is_search for row in _read_trials(job)]
        for is_search in (False, True)
    )
    searched = next((job["threshold"] for job in jobs if job["threshold"]), "")
    points = sweep_points(listed)
    compares = any(trial["codec"] != "dnacodec" for trial in listed)
    tables = {
        "sweep": points,
        "least_coverage": least_coverages(points),
        "read_outcomes": read_outcomes(listed),
        "codecs": comparison.codec_costs(listed) if compares else [],
        "thresholds": comparison.thresholds(searched, searches, listed),
    }
    return list({row["run"]: row for row in listed + searches}.values()), tables


def _read_trials(job: Row) -> list[Row]:
    encoding = json.loads(Path(job["encoding"]).read_bytes())
    labels = {key: value for key, value in job["labels"].items() if key not in _TRIAL_LABELS}
    rows = [row | labels | encoding for row in json.loads(Path(job["path"]).read_bytes())]
    for row in rows:
        row["run"] = ".".join(filter(None, [row["run"], row["decoder"], f"s{row['seed']}"]))
    return rows


def _tsv(rows: list[Row]) -> bytes:
    return tsv(rows, list(rows[0])).encode() if rows else b""


def _read_run(labels: Row, folder: Path) -> tuple[Row, RunSection | None]:
    """Return a run's line of summary.tsv, and its section of the page unless it failed."""
    if cause := failure_in(folder):
        return failed_row(labels, cause), None
    sample = StrandSample(json.loads((folder / VIEWS).read_bytes()))
    with (folder / "strands.tsv").open(encoding="utf-8") as lines:
        next(lines)
        sample.add(line.rstrip("\n") for line in lines)
    summary = json.loads((folder / "summary.json").read_bytes())
    return run_row(labels, summary), RunSection.of(summary, sample)
