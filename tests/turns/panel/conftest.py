import pytest
from matplotlib import pyplot

from .common import design


@pytest.fixture(scope="package")
def fit():
    """One monitor's settings, applied to each series, which spares the simulations."""
    return design(outliers="auto").apply


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")
