"""Say in plain words what it is that turns."""

from ..adapters.wrapped_model import WrappedModel
from ..process.targets import Target

# What a trend is a trend of, by the number of differences that the model takes.
_QUANTITIES = ("level", "growth", "acceleration")


def what_turns(fitted: WrappedModel, target: Target, name: str | None = None) -> str:
    """Name what a monitor watches, as in "growth of INDPRO" or "level of UNRATE".

    `name` replaces the model's own name for the series.
    """
    process = fitted.process
    name = str(fitted.name) if name is None else name
    is_cycle = target.kernel(process).is_cycle
    differences = process.diff + process.seasonal_diff
    if process.component:
        name = f"{process.component} component of {name}"
        if not (is_cycle or differences):
            return name
        name = f"the {name}"
    if is_cycle:
        return f"cycle of {name}"
    if differences < len(_QUANTITIES):
        return f"{_QUANTITIES[differences]} of {name}"
    return f"differences of {name}"
