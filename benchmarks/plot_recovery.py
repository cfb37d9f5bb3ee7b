"""Draws the README's plot from the results of examples/sweep.yaml: SUMMARY.json PLOT.svg."""

import json
import sys
from pathlib import Path

from dnacodec.report.charts import render
from dnacodec.report.study.sweep_charts import draw_strand_recovery

SHOWN = {"channel": "indel", "code": "two-deletion", "coverage": 1}

if __name__ == "__main__":
    summary, plot = map(Path, sys.argv[1:])
    points = [p for p in json.loads(summary.read_text())["sweep"] if SHOWN.items() <= p.items()]
    plot.write_bytes(render(lambda axes: draw_strand_recovery(points, axes), size=(6, 3.2)))
