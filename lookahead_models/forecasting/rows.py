"""Turn the dates that a user asks for into rows, origins and target dates.

A *row* is an entry of the user's index, continued past its end. A *position* counts periods
since the first date, as in `History`. They differ only if the index skips dates.
"""

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from .._checks import MAX_HORIZON
from ..data.dates.labels import is_years
from ..data.sample import Sample, has_observation
from ..exceptions import LookaheadError


class Origins(NamedTuple):
    """Where the origins and the target dates of a run of rows lie, as positions."""

    horizon: int
    n_rows: int
    # The first rows have no prediction if their origins precede the sample.
    n_unpredicted: int
    # An entry for each of the other rows.
    positions: slice | np.ndarray
    targets: slice | np.ndarray
    last_target: int

    @classmethod
    def consecutive(cls, first: int, stop: int, horizon: int) -> "Origins":
        """Return a row for each of the origins `first` to `stop` - 1."""
        targets = slice(first + horizon, stop + horizon)
        return cls(horizon, stop - first, 0, slice(first, stop), targets, targets.stop - 1)

    def at_horizon(self, horizon: int) -> "Origins":
        """Return the same origins, with the target dates of another horizon."""
        shift, targets = horizon - self.horizon, self.targets
        if isinstance(targets, slice):
            targets = slice(max(targets.start + shift, 0), max(targets.stop + shift, 0))
        else:
            targets = targets + shift
        return self._replace(
            horizon=horizon, targets=targets, last_target=self.last_target + shift
        )


def first_and_last_row(sample: Sample, start: Any, end: Any) -> tuple[int, int]:
    """Return the rows of the user's `start` and `end`; by default, the whole sample."""
    calendar, first = sample.calendar, sample.first_shown
    if start is not None:
        first = max(calendar.locate(start, "start", first), first)
    if end is None:
        return first, max(first, len(sample.values) - 1)
    last = calendar.locate(end, "end", sample.first_shown)
    if last < first:
        raise LookaheadError(f"end={end!r} comes before the start. Swap them, or drop one.")
    return first, last


def align_rows(
    sample: Sample, first: int, stop: int, horizon: int, periods_to_target: int
) -> Origins:
    """Locate the origin and the target date of each of the rows `first` to `stop` - 1."""
    positions = sample.calendar.positions
    if positions is None:
        # No date is skipped, so rows are positions, and slices avoid copies.
        n_unpredicted = min(max(horizon - periods_to_target - first, 0), stop - first)
        targets = slice(first + n_unpredicted + periods_to_target, stop + periods_to_target)
        origins = slice(max(targets.start - horizon, 0), max(targets.stop - horizon, 0))
        return Origins(
            horizon, stop - first, n_unpredicted, origins, targets, targets.stop - 1
        )
    positions = np.append(positions, positions[-1] + 1 + np.arange(horizon))
    all_targets = positions[first:stop] + periods_to_target
    predicted = all_targets[all_targets >= horizon]
    return Origins(
        horizon,
        n_rows=len(all_targets),
        n_unpredicted=len(all_targets) - len(predicted),
        positions=predicted - horizon,
        targets=predicted,
        last_target=all_targets.max(initial=0),
    )


def row_positions(sample: Sample, first: int, stop: int) -> np.ndarray:
    """Return the positions of rows `first` to `stop` - 1, which may be in the future."""
    calendar, rows = sample.calendar, np.arange(first, stop)
    if calendar.positions is None:
        return rows
    last_row = len(sample.values) - 1
    return calendar.positions[np.minimum(rows, last_row)] + np.maximum(rows - last_row, 0)


def first_dynamic_row(sample: Sample, dynamic: Any, first: int, last: int) -> int | None:
    """Return the row from which `dynamic` asks for one forecast path; None if it does not.

    As in statsmodels, True means the row `first`, and an integer counts rows from there.
    `first` and `last` are the rows to be predicted.
    """
    calendar = sample.calendar
    if dynamic is None or isinstance(dynamic, bool | np.bool_):
        row = first if dynamic else last + 1
    elif isinstance(dynamic, Integral) and not (
        is_years(calendar.dates) and dynamic >= calendar.dates[0]
    ):
        row = first + int(dynamic)
    else:
        covered = None if isinstance(dynamic, float) else calendar.positions_of(dynamic)
        if covered is None or covered.start >= calendar.size + MAX_HORIZON:
            raise LookaheadError(
                f"dynamic={dynamic!r:.60} is not True, False, a number of periods after "
                "start, or a date of this sample. For example, dynamic=True gives the "
                "forecast path that was made just before start."
            )
        row = calendar.locate(dynamic, "start") if covered.stop > 0 else 0
    if row > last:
        return None
    is_observed = has_observation(sample.values)
    if not is_observed[: max(row, 0)].any():
        earliest = max(int(np.argmax(is_observed)) + 1 - sample.first_shown, 0)
        raise LookaheadError(
            f"dynamic={dynamic!r} asks for a forecast from before the first observation. "
            f"Start later, at the earliest with start={earliest}, dynamic=True."
        )
    if last - min(row, len(sample.values)) >= MAX_HORIZON:
        raise LookaheadError(
            f"dynamic={dynamic!r} asks for a forecast of more than {MAX_HORIZON:,} steps. "
            "Give a later date, or an earlier end."
        )
    return row
