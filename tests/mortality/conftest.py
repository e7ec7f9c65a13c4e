import pytest

from xhdfts._datasets.synthetic import example_mortality


@pytest.fixture
def counts():
    """Give a large and a small region over eight years, with a death in every open group."""
    counts = example_mortality().isel(population=[0, -1], time=slice(0, 8))
    counts["deaths"][..., -1] = counts["deaths"][..., -1].clip(1)
    return counts
