"""A predictor together with the fitted model and the data that it runs on."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from .._checks import MAX_LENGTH, Array, check_integers
from ..adapters.wrapped_model import WrappedModel
from ..data.transform import Transform
from ..inference.intervals import Intervals
from ..predictor.change_arguments import require_same_frequency
from ..predictor.choice import choose
from ..predictor.predictor import Predictor, solve
from ..predictor.specification import Specification
from ..process.quantity import Quantity
from .changes import Base
from .history import History
from .values import Values


@dataclass(frozen=True, eq=False)
class Fit:
    """A predictor with its model and data. Results, reports and backtests all read this.

    `request` is what the user asked for. It can leave the setting open, as ``fit()`` does,
    and a refit then chooses again. `reason` tells the user why the setting was chosen.
    """

    fitted: WrappedModel
    request: Specification
    predictor: Predictor
    reason: str = ""

    def __post_init__(self) -> None:
        require_same_frequency(self.quantity, self.fitted.calendar)

    @classmethod
    def chosen(cls, fitted: WrappedModel, request: Specification) -> "Fit":
        """Solve a request, first choosing its setting if it leaves that open."""
        cycles = fitted.business_cycles if request.needs_choice else None
        return cls(fitted, request, *choose(request, fitted.process, cycles))

    @classmethod
    def restored(
        cls,
        fitted: WrappedModel,
        request: Specification,
        solved: Specification,
        reason: str,
    ) -> "Fit":
        """Return a saved fit, without choosing its setting again."""
        return cls(fitted, request, solve(solved, fitted.process), reason)

    def __reduce__(self) -> tuple[Any, ...]:
        return Fit.restored, (self.fitted, self.request, self.specification, self.reason)

    @property
    def specification(self) -> Specification:
        """The request, with the setting that was chosen if it left that open."""
        return self.predictor.specification

    @property
    def quantity(self) -> Quantity:
        """What is predicted."""
        return self.predictor.signal.quantity

    @property
    def method(self) -> str:
        """The name of the predictor, such as "DFP"."""
        return self.specification.constraint.name

    @property
    def constraint_labels(self) -> tuple[int, ...]:
        """A label for each constraint: its lead if it has one, or else its position."""
        specification = self.specification
        return specification.options().get("leads", range(len(specification.vectors)))

    @property
    def lambda_names(self) -> list[str]:
        """The name of each constraint's lambda, as a row of a table."""
        leads = self.constraint_labels
        return [f"lambda, lead {lead}" for lead in leads] if len(leads) > 1 else ["lambda"]

    @property
    def transform(self) -> Transform | None:
        """The transform to undo in predictions; None if they keep the model's scale."""
        return self.fitted.transform if self.quantity.has_original_units else None

    @cached_property
    def intervals(self) -> Intervals:
        """Standard errors and confidence intervals for any statistic of the predictor."""
        return Intervals(self.predictor, self.fitted, self.request)

    def ccf_leads(self, leads: Any) -> tuple[int, ...]:
        """Check the leads of a cross-correlation. The default surrounds 0 to h."""
        if leads is None:
            leads = range(-self.predictor.horizon - 4, 2 * self.predictor.horizon + 5)
        return check_integers("leads", leads, -MAX_LENGTH, MAX_LENGTH)

    def in_user_units(self, values: Array, bases: Array | None) -> Array:
        """Convert outcomes from the model's scale. A change needs its `bases` too."""
        base = None if bases is None else Base.observed(bases)
        change = self.specification.change
        return Values(values, transform=self.transform, change=change, base=base).medians()

    def actual(self) -> pd.Series:
        """Return the outcomes of what is predicted, in the user's units."""
        sample = self.fitted.require_sample()
        history = History(self.fitted, sample, self.predictor.signal)
        values = self.in_user_units(history.actual(), history.bases())
        return sample.calendar.series(values).iloc[sample.first_shown :]
