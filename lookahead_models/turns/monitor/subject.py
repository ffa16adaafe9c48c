"""Say in plain words what it is that turns, and in which units."""

from ...adapters.wrapped_model import WrappedModel
from ...process.quantity import stationary_quantity
from ...process.targets import Target
from ...report.text.words import periods_phrase

# What a trend is a trend of, by the number of differences that the model takes.
_ASPECTS = ("level", "growth", "acceleration")


def turning_aspect(fitted: WrappedModel, target: Target) -> str:
    """Name what it is of its series that a monitor watches, such as "growth" or "cycle"."""
    process = fitted.process
    quantity = stationary_quantity(process, target)
    differences = process.diff + process.seasonal_diff
    if quantity.kernel(process).is_cycle:
        aspect = "cycle"
    else:
        aspect = _ASPECTS[differences] if differences < len(_ASPECTS) else "differences"
    if quantity.component is None:
        return aspect
    component = f"{quantity.component} component"
    return component if aspect == "level" else f"{aspect} of the {component}"


def what_turns(fitted: WrappedModel, target: Target) -> str:
    """Name what a monitor watches, as in "growth of INDPRO" or "level of UNRATE"."""
    return f"{turning_aspect(fitted, target)} of {fitted.name}"


def indicator_units(fitted: WrappedModel, target: Target) -> str:
    """Name the units of a monitor's indicator, as in "percent per month".

    Without a `transform`, nothing tells whether the model's data are logarithms.
    """
    process, transform = fitted.process, fitted.transform
    is_cycle = target.kernel(process).is_cycle
    differences = 0 if is_cycle else process.diff + process.seasonal_diff
    units = "units of the modelled data"
    if transform is not None:
        power, scale = transform.curve
        if power:
            units = "units of the Box-Cox transform"
        elif scale == 100 and (is_cycle or differences):
            units = "percent"
        else:
            multiple = "" if scale == 1 else f"{scale:g} times "
            units = f"units of {multiple}the logarithm"
    if not differences:
        return units
    if differences > 1:
        times = "twice" if differences == 2 else f"{differences} times"
        return f"{units}, differenced {times}"
    span = periods_phrase(len(process.differences) - 1, fitted.calendar)
    return f"{units} per {span.removeprefix('1 ')}"
