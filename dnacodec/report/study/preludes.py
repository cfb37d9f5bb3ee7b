"""What a workflow found before its runs: fits, and advice on designs."""

import json
from pathlib import Path
from typing import Any

from dnacodec.report.study.failure import failure_in


def read_fit(name: str, folder: Path) -> dict[str, Any]:
    fit: dict[str, Any] = {"name": name, "folder": folder.name, "failure": failure_in(folder)}
    if fit["failure"]:
        return fit | {"measured": None, "verdict": f"Failed: {fit['failure']}"}
    measured = json.loads((folder / "channel.json").read_bytes())["measured"]
    edits = sum(measured[kind] for kind in ("deletion", "insertion", "substitution"))
    verdict = "Fitted to {matched:,} of {reads:,} reads, with {0:.2%} edits a base."
    return fit | {"measured": measured, "verdict": verdict.format(edits, **measured)}


def read_design(name: str, folder: Path) -> dict[str, Any]:
    design: dict[str, Any] = {"name": name, "folder": folder.name, "failure": failure_in(folder)}
    if design["failure"]:
        return design | {"advice": None, "verdict": f"Failed: {design['failure']}"}
    return design | json.loads((folder / "advice.json").read_bytes())
