"""Tell a new base year from a revision, and put one vintage on the base of another.

A new base multiplies a series by a factor. That adds a constant to its logarithm, and is
linear under a Box-Cox transform too. Nobody could have forecast it, and it says nothing
about the economy, so it must count neither as an error nor as a turn.

A revision changes recent dates, or changes them far more than early ones. A new base moves
the whole history one way. Agencies usually revise as they rebase, so the two vintages are
linked where they end, which is where forecasts are made.
"""

from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..transform import Transform

# The link is the median over so many of the last common dates, which ignores the ordinary
# revisions to the last few.
_LINKED_DATES = 12
# Under a new base, nine dates in ten move the way of the link, by this share of it. For US
# real output the share was over 0.3 at every new base, and under 0.1 at other revisions.
_LEAST_SHARE = 0.2
# An ordinary revision can move all of a short history, and a series that changes sign is
# rarely a logarithm. There the link must also exceed so many average changes of the series.
_SHORT_HISTORY, _LARGE_LINK = 24, 3
_FEWEST_DATES = 2
# Changes in a level betray a new base if this share of them grow or shrink by this factor.
_MOST_DATES, _GROWN = 0.7, 1.03
# No economic series has 100 times its logarithm above this.
_LARGEST_LOGARITHM = 5000
_ROUNDING = 1e-9


class BaseChange(NamedTuple):
    """Takes values z from one base to another, as ``factor * z + constant``.

    Differences of z and standard errors take the factor alone. The default is no change.
    """

    factor: float = 1.0
    constant: float = 0.0

    def convert(self, values: Array) -> Array:
        """Return values on the other base."""
        return self.factor * values + self.constant

    def reversed(self) -> "BaseChange":
        """Return the change that undoes this one."""
        return BaseChange(1 / self.factor, -self.constant / self.factor)

    def then(self, later: "BaseChange") -> "BaseChange":
        """Return this change followed by a later one."""
        return BaseChange(
            later.factor * self.factor, later.factor * self.constant + later.constant
        )


SAME_BASE = BaseChange()


def _new_constant(earlier: Array, later: Array, is_doubtful: bool = False) -> float | None:
    """Return the constant of a new base, for a series in logarithms."""
    moves = later - earlier
    link = float(np.median(moves[-_LINKED_DATES:]))
    least = _ROUNDING
    if is_doubtful or len(moves) < _SHORT_HISTORY:
        least += _LARGE_LINK * np.abs(np.diff(earlier)).mean()
    if abs(link) < least or np.mean(moves / link > _LEAST_SHARE) < 0.9:
        return None
    return link


def _new_factor(earlier: Array, later: Array) -> float | None:
    """Return the factor of a new base, for a series in its original units."""
    is_positive = (earlier > 0) & (later > 0)
    if min(earlier.min(), later.min()) < 0 or is_positive.sum() < _FEWEST_DATES:
        return None
    link = _new_constant(np.log(earlier[is_positive]), np.log(later[is_positive]))
    return None if link is None else float(np.exp(link))


def _is_in_levels(earlier: Array, later: Array) -> bool:
    """Tell whether a factor accounts for the revisions clearly better than a constant.

    In doubt the two differ little. A constant is then safer, as it leaves growth alone.
    """
    if np.abs(later).max() > _LARGEST_LOGARITHM:
        return True
    if earlier.min() < 0 or not (is_positive := earlier > 0).any():
        return False
    factor = np.median(later[is_positive] / earlier[is_positive])
    after_factor = np.abs(later - factor * earlier).mean()
    after_constant = np.abs(later - earlier - np.median(later - earlier)).mean()
    # A constant on logarithms looks like a factor near one, which so needs more evidence.
    margin = 0.25 if abs(factor - 1) < 0.03 else 0.75
    return bool(after_factor < margin * after_constant)


def _untransformed(values: Array, transform: Transform) -> Array:
    # Under a shifted Box-Cox transform, only a factor on y + shift is linear in z.
    return transform.quiet_inverse(values) + transform.offset


def _under_transform(factor: float, transform: Transform | None) -> BaseChange:
    """Return what a factor on y does to ``z = scale * boxcox(y, power)``, or else to y."""
    if transform is None:
        return BaseChange(factor=factor)
    power, scale = transform.curve
    if not power:
        return BaseChange(1.0, scale * float(np.log(factor)))
    return BaseChange(factor**power, scale * (factor**power - 1) / power)


def find_base_change(
    earlier: Array, later: Array, transform: Transform | None = None
) -> BaseChange | None:
    """Return the change from the base of one vintage to that of a later one, if any.

    Both vintages have a value or NaN for each of the same dates, in order. They and the
    result are on the scale of the model, which `transform` describes. Without one, the
    revisions themselves show whether the series is in levels or in logarithms.
    """
    is_common = ~(np.isnan(earlier) | np.isnan(later))
    earlier, later = earlier[is_common], later[is_common]
    if len(earlier) < _FEWEST_DATES or np.mean(earlier != later) < 0.5:
        return None
    if transform is not None:
        earlier, later = (_untransformed(z, transform) for z in (earlier, later))
    if transform is not None or _is_in_levels(earlier, later):
        factor = _new_factor(earlier, later)
        return None if factor is None else _under_transform(factor, transform)
    constant = _new_constant(earlier, later, is_doubtful=earlier.min() < 0 < earlier.max())
    return None if constant is None else BaseChange(constant=constant)


def linked_directly(
    chained: BaseChange, earlier: Array, later: Array, transform: Transform | None
) -> BaseChange:
    """Measure a chain of base changes again, between the vintages at its two ends.

    A new base moves early dates by more or less than it moves its own last ones. Over
    decades, a chain so misses the dates at which the first vintage ends by several percent.
    """
    common = np.flatnonzero(~(np.isnan(earlier) | np.isnan(later)))[-_LINKED_DATES:]
    if np.allclose(chained, SAME_BASE, rtol=0, atol=_ROUNDING) or not len(common):
        return chained
    earlier, later = chained.convert(earlier[common]), later[common]
    if transform is None and chained.constant:
        return chained.then(BaseChange(constant=float(np.median(later - earlier))))
    if transform is not None:
        earlier, later = (_untransformed(z, transform) for z in (earlier, later))
    is_positive = (earlier > 0) & (later > 0)
    if not is_positive.any():
        return chained
    factor = float(np.median(later[is_positive] / earlier[is_positive]))
    return chained.then(_under_transform(factor, transform))


def leaves_a_break(known: Array, restated: Array) -> bool:
    """Tell whether a new base restates only the later dates of a series.

    The earlier ones would then not join up with them. `restated` is NaN where it is silent.
    """
    is_known = ~np.isnan(known)
    common = np.flatnonzero(is_known & ~np.isnan(restated))
    if len(common) < max(min(_LINKED_DATES, is_known.sum() / 2), _FEWEST_DATES):
        return False
    usual_change = np.abs(np.diff(known[common[:_LINKED_DATES]])).mean()
    is_jump = abs(restated[common[0]] - known[common[0]]) > _LARGE_LINK * usual_change
    return bool(is_jump) and find_base_change(known, restated) is not None


def _may_hide_new_base(earlier: Array, later: Array) -> bool:
    """Tell whether vintages in which no new base was found may have one all the same.

    They may share too few dates to show it. Or they may be the changes in a rebased series,
    which change sign like a rate, but nearly all grow or shrink.
    """
    is_common = ~(np.isnan(earlier) | np.isnan(later))
    if is_common.sum() < _FEWEST_DATES:
        return min(np.isfinite(earlier).sum(), np.isfinite(later).sum()) >= _FEWEST_DATES
    earlier, later = earlier[is_common], later[is_common]
    if len(earlier) < _SHORT_HISTORY or not earlier.min() < 0 < earlier.max():
        return False
    ratios = later[earlier != 0] / earlier[earlier != 0]
    return bool(max(np.mean(ratios > _GROWN), np.mean(ratios < 1 / _GROWN)) > _MOST_DATES)


class Bases:
    """The base of each vintage in a table that has a row per date and a column for each.

    Each vintage is compared with those just before it, so later ones never affect it.

    Attributes
    ----------
    changes : dict
        The change that each vintage with a new base brought, by its column.
    doubts : list
        The columns that may have a new base which cannot be measured, or only roughly.
    """

    def __init__(self, values: Array, transform: Transform | None = None) -> None:
        self.changes: dict[int, BaseChange] = {}
        self.doubts: list[int] = []
        # The last published value of each date, on the current base. It bridges a vintage
        # that holds only a few dates.
        known = values[:, 0]
        for column in range(1, values.shape[1]):
            vintage = values[:, column]
            if change := find_base_change(known, vintage, transform):
                slip = self.changes.get(column - 1)
                if slip and not find_base_change(
                    slip.reversed().convert(known), vintage, transform
                ):
                    # The last vintage alone was in other units, which must leave no trace.
                    change = slip.reversed()
                self.changes[column] = change
                known = change.convert(known)
                if transform is not None and transform.offset:
                    self.doubts.append(column)
            elif _may_hide_new_base(known, vintage):
                self.doubts.append(column)
            known = np.where(np.isnan(vintage), known, vintage)

    def between(self, source: int, destination: int) -> BaseChange:
        """Return the change from the base of one column to that of another."""
        if destination < source:
            return self.between(destination, source).reversed()
        total = SAME_BASE
        for column, change in self.changes.items():
            if source < column <= destination:
                total = total.then(change)
        return total
