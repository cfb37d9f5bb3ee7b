"""What a workflow's fits found."""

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
