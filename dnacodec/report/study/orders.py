"""The record that a workflow's order job leaves, for the overview and the terminal."""

import json
from pathlib import Path
from typing import Any

from dnacodec.outputs import write_whole
from dnacodec.report.study.failure import failure_in

_NAME = "order.json"


def write_order(sheet: Path, description: str, warnings: list[str], has_report: bool) -> None:
    """Record beside the sheet what `encode` would have printed."""
    record = {"sheet": sheet.name, "description": description, "warnings": warnings}
    write_whole(sheet.with_name(_NAME), json.dumps(record | {"has_report": has_report}).encode())


def read_order(name: str, folder: Path) -> dict[str, Any]:
    """Return an order's record and a one-line verdict, or the cause of its failure."""
    order: dict[str, Any] = {"name": name, "folder": folder.name, "failure": failure_in(folder)}
    if order["failure"]:
        return order | {"warnings": [], "verdict": f"No order was written: {order['failure']}"}
    order |= json.loads((folder / _NAME).read_bytes())
    return order | {"verdict": f"The order is in {folder / order['sheet']}"}


def order_warnings(orders: list[dict[str, Any]]) -> list[str]:
    """Return a line for the terminal for each warning of the orders that `read_order` gave."""
    return [
        f"warning: order of {own['name']}: {text}" for own in orders for text in own["warnings"]
    ]
