"""The summary that `dnacodec run` prints at the end: a line for each fit, design, order and run."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from dnacodec.report.study.failure import failure_in
from dnacodec.report.study.fits_and_designs import fit_warnings
from dnacodec.report.study.orders import order_warnings
from dnacodec.study.launch.arguments import Request
from dnacodec.study.paths import MANIFEST, REPORT, RUN, SUMMARY

_WHOLE_STUDY = {"all", "overview", REPORT, "results/summary.tsv", SUMMARY}
_MOST_RUNS = 25  # that get a line each; the rest are only counted


class Verdict(NamedTuple):
    run: str
    text: str
    recovered: bool = False
    failed: bool = False  # its reads could not be used


class Findings(NamedTuple):
    lines: list[str]
    any_failed: bool


def findings(request: Request) -> Findings:
    """Summarise only the targets that were requested, since other results may be out of date."""
    folder = request.folder
    targets = [Path(os.path.relpath(folder / target, folder)) for target in request.targets]
    whole = not targets or _WHOLE_STUDY & set(map(str, targets))
    if whole and not request.stops_early:
        runs = json.loads((folder / MANIFEST).read_bytes())["runs"]
        verdicts = [_verdict(run["labels"]["run"], folder / run["path"]) for run in runs]
        summary = json.loads((folder / SUMMARY).read_bytes())
        jobs = summary["fits"] + summary["designs"] + summary["orders"]
        verdicts[:0] = [Verdict(f["name"], f["verdict"], failed=bool(f["failure"])) for f in jobs]
        closing = [
            *_sweep_lines(summary["sweep_findings"]),
            *fit_warnings(summary["fits"]),
            *order_warnings(summary["orders"]),
            f"The report is in {(folder / REPORT).absolute()}",
        ]
    else:
        runs = [] if request.stops_early else [t for t in targets if t.parent == Path(RUN).parent]
        verdicts = [_verdict(run.name, folder / run) for run in runs]
        closing = [f"What you asked for is in {(folder / REPORT).parent.absolute()}"]
    return Findings(run_lines(verdicts) + closing, any(verdict.failed for verdict in verdicts))


def _verdict(run: str, folder: Path) -> Verdict:
    if cause := failure_in(folder):
        return Verdict(run, f"Failed: {cause}", failed=True)
    summary = json.loads((folder / "summary.json").read_bytes())
    advice = "" if summary["recovered"] else f" {summary['next_step']['advice']}"
    return Verdict(run, summary["verdict"] + advice, summary["recovered"])


def run_lines(verdicts: list[Verdict]) -> list[str]:
    """Return a line for each run. If there are too many, failures come first."""
    if len(verdicts) > _MOST_RUNS:
        verdicts = sorted(verdicts, key=lambda verdict: (not verdict.failed, verdict.recovered))
    lines = [f"{verdict.run}: {verdict.text}" for verdict in verdicts[:_MOST_RUNS]]
    if rest := verdicts[_MOST_RUNS:]:
        recovered = sum(verdict.recovered for verdict in rest)
        lines.append(f"The file was recovered in {recovered:,} of {len(rest):,} further runs.")
    return lines


def _sweep_lines(sentences: list[str]) -> list[str]:
    """Put a single finding on the line of its heading, and indent several below it."""
    if len(sentences) <= 2:
        return [" ".join(sentences)] if sentences else []
    return [sentences[0], *(f"  {sentence}" for sentence in sentences[1:])]
