import gc

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

gc.set_threshold(200_000)  # as the command does; Numba creates many objects but little garbage

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(20)


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pytest_collection_modifyitems(items):
    """Start the slowest files first, so that no worker is left with one of them at the end."""
    order = {"study": 0, "decoder": 1, "fitting": 2}
    items.sort(key=lambda item: min(order.get(part, len(order)) for part in item.path.parts[-3:-1]))
