import numpy as np
import pandas as pd
import pytest
from matplotlib import dates
from matplotlib.figure import Figure

from lookahead_models import LookaheadError
from lookahead_models.report.figures.shading import shade


def shaded(x, chronology):
    ax = Figure().add_subplot()
    ax.plot(x, np.arange(len(x)))
    limits = ax.get_xlim()
    shade(ax, chronology)
    assert ax.get_xlim() == limits
    corners = [p.get_patch_transform().transform(p.get_path().vertices) for p in ax.patches]
    return ax, [(each[:, 0].min(), each[:, 0].max()) for each in corners]


def test_only_the_recessions_in_view_are_shaded():
    ax, spans = shaded(pd.date_range("2000", "2012", freq="MS").to_numpy(), "nber")
    days = [[f"{dates.num2date(end):%Y-%m}" for end in span] for span in spans]
    assert days == [["2001-03", "2001-11"], ["2007-12", "2009-06"]]
    assert ax.get_legend_handles_labels()[1] == ["NBER recession"]


def test_an_axis_of_years_is_shaded_within_the_year():
    spans = shaded(np.arange(2005, 2015), "nber")[1]
    np.testing.assert_allclose(spans, [[2007 + 11 / 12, 2009 + 5 / 12]], atol=0.01)


def test_a_last_peak_is_shaded_to_the_edge():
    chronology = pd.Series(["trough", "peak", "trough", "peak"], [2, 5, 9, 15])
    ax, spans = shaded(np.arange(20), chronology)
    np.testing.assert_allclose(spans, [[5, 9], [15, ax.get_xlim()[1]]])


def test_dates_cannot_shade_row_numbers():
    with pytest.raises(LookaheadError, match="row numbers"):
        shaded(np.arange(20), "nber")
