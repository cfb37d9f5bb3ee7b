"""The figures of a sweep."""

import numpy as np
import pytest
from matplotlib.figure import Figure

from dnacodec.report.study.sweep_charts import _file_recovery


@pytest.mark.parametrize(
    ("rates", "coverages"), [([0.01, 0.02], [1]), ([0.01], [1, 2]), ([0], [5])]
)
def test_a_lone_row_or_column_of_cells_has_a_size(rates, coverages):
    won = {"file_recovery": 1.0, "files_recovered": 2, "seeds": 2}
    points = [won | {"error_rate": rate, "coverage": c} for rate in rates for c in coverages]
    axes = Figure().add_subplot()
    _file_recovery(points, axes)
    corners = axes.collections[0].get_coordinates()
    assert np.ptp(corners, axis=(0, 1)).tolist() == [len(rates), len(coverages)]
