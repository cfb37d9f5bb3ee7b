"""The charts and sentences of a sweep follow the settings that were swept."""

from itertools import product
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from dnacodec.report.study.figures import MOST_CHARTS, lay_out
from dnacodec.report.study.findings import sweep_findings
from dnacodec.report.study.sweep import least_coverages, sweep_points
from dnacodec.report.study.sweep_charts import grid_charts, recovery_charts, recovery_plans

TRIAL = {
    **{"payload": "note", "channel": "flow", "codec": "dnacodec", "code": "two-deletion"},
    **{"length": 150, "strand_density": 1.6, "redundancy": 0.2, "decoder": "auto"},
    **{"error_rate": 0.01, "breakage": 0, "coverage": 5, "strands": 100, "strands_wrong": 0},
    **{"bases_written_per_bit": 0.8, "seed": 1},
}
DECODERS = ["auto", "algebraic", "uncorrected"]


def points(follow=lambda trial: {}, **lists):
    """Return a sweep in which the full decoder succeeds from coverage 3, below 5% errors."""
    trials = [TRIAL | dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    for trial in trials:
        trial |= follow(trial)
        won = trial["coverage"] >= 3 and trial["decoder"] == "auto" and trial["error_rate"] < 0.05
        trial |= {"recovered": won, "strands_read": 95 if won else 10 * trial["coverage"]}
        trial["bases_read_per_bit"] = trial["coverage"] * (1 + trial["redundancy"])
    return sweep_points(trials)


def drawn(sweep):
    """Return the first axes and the legend's labels of each chart."""
    figures = []
    for plan in recovery_plans(sweep):
        lay_out(plan, figure := Figure())
        labels = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
        figures.append((figure.axes[0], labels))
    return figures


def test_the_tutorials_sweep_is_one_chart_with_a_line_for_each_design():
    sweep = points(redundancy=[0.1, 0.2, 0.4], strand_density=[1.2, 1.6], coverage=[4, 1.5, 2, 3])
    ((axes, labels),) = drawn(sweep)
    assert axes.get_xlabel() == "coverage (reads per strand)"
    assert labels == [
        f"strand density {density}, {share}% redundancy"
        for density in (1.2, 1.6)
        for share in (10, 20, 40)
    ]
    assert len({(line.get_color(), line.get_linestyle()) for line in axes.lines}) == 6
    assert axes.lines[0].get_xydata().tolist() == [[1.5, 0], [2, 0], [3, 1], [4, 1]]
    assert grid_charts(sweep) == []


@pytest.mark.parametrize(
    ("lists", "axis", "lines"),
    [
        ({"error_rate": [0.01, 0.02]}, "errors per symbol (%)", [1]),
        ({"length": [100, 150], "decoder": DECODERS}, "strand length (bases)", [3]),
        ({"error_rate": [0, 0.1, 0.2], "coverage": [1, 2]}, "errors per symbol (%)", [2]),
        (
            {"coverage": [1, 2, 3], "error_rate": [0, 0.1, 0.2], "decoder": DECODERS},
            "coverage (reads per strand)",
            [3, 3, 3],
        ),
        ({"coverage": [1, 2], "payload": "abcdefghi"}, "coverage (reads per strand)", [4, 5]),
    ],
)
def test_the_axis_is_what_was_swept_and_no_chart_is_a_dot_or_a_tangle(lists, axis, lines):
    charts = [axes for axes, _ in drawn(points(**lists))]
    assert [(axes.get_xlabel(), len(axes.lines)) for axes in charts] == [(axis, n) for n in lines]
    assert all(len(line.get_xdata()) > 1 for axes in charts for line in axes.lines)


def test_one_point_has_no_chart_and_names_alone_have_bars():
    assert recovery_charts(points(seed=[1, 2, 3])) == []
    own_rates = {"a": {"error_rate": 0.01, "coverage": 2}, "b": {"error_rate": 0.02}}
    ((axes, _),) = drawn(points(lambda trial: own_rates[trial["channel"]], channel="ab"))
    assert [text.get_text() for text in axes.get_yticklabels()] == ["channel a", "channel b"]
    assert [bar.get_width() for bar in axes.patches] == [0, 1]


def test_a_large_sweep_draws_a_bounded_number_of_charts(monkeypatch):
    monkeypatch.setattr("dnacodec.report.study.figures._svg", lambda plan: b"")
    sweep = points(payload=range(30), decoder=DECODERS, coverage=[1, 2], error_rate=[0, 0.1])
    assert len(recovery_charts(sweep)) == len(grid_charts(sweep)) == MOST_CHARTS


def test_a_chart_file_stands_alone_and_keeps_names_as_text():
    names = ["_first", "<b>&$x^2$\x07/.."]
    sweep = points(decoder=names, coverage=[1, 3], error_rate=[0.01, 0.02])
    (chart,), (grid, _) = recovery_charts(sweep), grid_charts(sweep)
    assert (chart.name, grid.name) == ("sweep.svg", "sweep-grid-1.svg")
    words = "".join(ElementTree.fromstring(chart.svg).itertext())
    for text in ["Simulated", "channel flow", "_first, 1% errors", r"<b>&$x^2$\x07/.., 2% errors"]:
        assert text in words
    assert b"seeds that recovered the file (%)" in grid.svg


def test_the_findings_say_what_worked_and_do_not_count_the_baselines():
    sweep = points(
        error_rate=[0.01, 0.06], redundancy=[0.4, 0.1], coverage=[2, 3, 5], decoder=DECODERS
    )
    tables = {"sweep": sweep, "least_coverage": least_coverages(sweep)}
    assert sweep_findings(36, tables | {"codecs": [], "thresholds": []}) == [
        "Sweep of 36 simulated trials.",
        "With 1% errors, every seed recovered the file at coverage 3. Fewest bases read (3.3 per "
        "bit): 10% redundancy, full decoder.",
        "With 6% errors, the file needs more than was tried. At best 50% of the strands were read "
        "(40% redundancy, full decoder, coverage 5).",
    ]
