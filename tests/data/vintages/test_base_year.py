"""A new base year is told from a revision, and measured."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import boxcox

from lookahead_models import BoxCox, Log
from lookahead_models.data.vintages.base_year import (
    BaseChange,
    Bases,
    find_base_change,
    linked_directly,
)

RNG = np.random.default_rng(0)
GROWTH = 0.6 + 0.8 * RNG.standard_normal(120)
LEVELS = 80 * np.exp(np.cumsum(GROWTH) / 100)
# The last four dates are revised, as in any new vintage.
REVISED = LEVELS * np.r_[np.ones(116), 1.004, 0.997, 1.006, 1.01]

SCALES = {
    "levels": (lambda y: y, None),
    "levels in millions": (lambda y: 1e6 * y, None),
    "the user's logs": (np.log, None),
    "the user's 100 logs": (lambda y: 100 * np.log(y), None),
    "logs that cross zero": (lambda y: 100 * np.log(y / 120), None),
    "Log": (lambda y: 100 * np.log(y), Log(100)),
    "Box-Cox": (lambda y: boxcox(y, 0.4), BoxCox(0.4)),
    "negative Box-Cox": (lambda y: boxcox(y, -0.5), BoxCox(-0.5)),
}


@pytest.mark.parametrize("factor", [1.2, 0.8, 1000])
@pytest.mark.parametrize("scale", SCALES)
def test_a_new_base_is_measured_apart_from_the_revisions(scale, factor):
    forward, transform = SCALES[scale]
    change = find_base_change(forward(LEVELS), forward(factor * REVISED), transform)
    assert_allclose(change.convert(forward(LEVELS)), forward(factor * LEVELS), atol=1e-9)
    back = change.reversed().convert(forward(factor * REVISED))
    assert_allclose(back, forward(REVISED), atol=1e-9)


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize(
    "later",
    [
        LEVELS,
        REVISED,
        LEVELS * np.exp(0.003 * RNG.standard_normal(120)),
        LEVELS * np.exp(0.001 + 0.04 * np.linspace(0, 1, 120) ** 3),
    ],
    ids=["none", "recent", "seasonal factors", "benchmark"],
)
def test_a_revision_is_no_new_base(scale, later):
    forward, transform = SCALES[scale]
    assert find_base_change(forward(LEVELS), forward(later), transform) is None


@pytest.mark.parametrize("later", [GROWTH + 0.2, 1.3 * GROWTH])
def test_a_rate_has_no_base(later):
    assert find_base_change(GROWTH, later) is None


def test_a_short_history_needs_a_large_move():
    earlier = np.where(np.arange(120) < 112, np.nan, LEVELS)
    assert find_base_change(earlier, 1.01 * LEVELS) is None
    assert find_base_change(earlier, 1.2 * LEVELS).factor == pytest.approx(1.2)
    assert find_base_change(np.full(120, np.nan), LEVELS) is None


def test_bases_are_chained_across_a_vintage_with_few_dates():
    early_dates = np.where(np.arange(120) < 1, LEVELS, np.nan)
    columns = [LEVELS, 2 * LEVELS, 2 * REVISED, 2 * early_dates, 3 * REVISED]
    bases = Bases(np.column_stack(columns))
    assert list(bases.changes) == [1, 4]
    assert bases.between(0, 4) == pytest.approx(BaseChange(factor=3))
    assert bases.between(4, 2) == pytest.approx(BaseChange(factor=2 / 3))
    assert bases.between(1, 3) == BaseChange()


def test_one_vintage_in_other_units_leaves_no_trace():
    noisy = LEVELS * np.exp(0.003 * np.random.default_rng(1).standard_normal(120))
    bases = Bases(np.column_stack([LEVELS, 1000 * LEVELS, noisy]))
    assert bases.between(0, 2) == pytest.approx(BaseChange(), abs=1e-12)


def test_a_base_that_cannot_be_measured_is_in_doubt():
    changes = np.diff(np.column_stack([LEVELS, REVISED, 1.2 * REVISED]), axis=0)
    assert (Bases(changes).changes, Bases(changes).doubts) == ({}, [2])
    halves = np.where(np.arange(120)[:, None] // 60 == [0, 1], LEVELS[:, None], np.nan)
    assert Bases(halves).doubts == [1]


@pytest.mark.parametrize("scale", SCALES)
def test_distant_vintages_are_linked_where_the_earlier_one_ends(scale):
    forward, transform = SCALES[scale]
    early = np.where(np.arange(120) < 60, LEVELS, np.nan)
    rebased = LEVELS * np.where(np.arange(120) < 90, 1.5, 1.56)
    table = forward(np.column_stack([early, LEVELS, rebased]))
    chained = Bases(table, transform).between(0, 2)
    direct = linked_directly(chained, table[:, 0], table[:, 2], transform)
    assert_allclose(chained.convert(table[:, 0]), forward(1.56 * early), atol=1e-9)
    assert_allclose(direct.convert(table[:, 0]), forward(1.5 * early), atol=1e-9)
