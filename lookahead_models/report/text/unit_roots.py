"""Say how a model with unit roots was treated."""

from collections.abc import Iterator

from ...adapters.wrapped_model import WrappedModel
from ...process.common_trends import DESIGN_ROOT, CommonTrends

# Above this root, the lead can fall short of the stated one by more than a tenth.
_DOUBTFUL_ROOT = 1.005


def unit_root_notes(fitted: WrappedModel) -> Iterator[str]:
    """Yield notes on a VECM, or on an autoregression whose largest root is near one."""
    process = fitted.process
    if not isinstance(process, CommonTrends):
        return
    root = process.largest_root
    if process.cointegration is not None and process.rank:
        yield "Standard errors and bands treat the cointegrating vectors as known."
    if process.discount < 1:
        besides = ", besides the unit roots that it imposes," if process.diff else ""
        yield (
            f"The model's largest root{besides} is {root:.4f}, which counts as a unit "
            "root. The predictor is designed for the same model with its roots shrunk "
            f"until that one is {DESIGN_ROOT}. Its gap from that model's forecast is "
            "applied to this model's own one-step errors, and added to its own forecast."
        )
    elif process.cointegration is None and not fitted.outliers:
        yield (
            f"The model's largest root is {root:.4f}, and its sample starts far from the "
            "mean that it implies. So that forecasts are not drawn towards that mean, they "
            "are the model's own plus a filter of its one-step errors."
        )
    if fitted.outliers and process.has_stochastic_level and not process.is_integrated:
        yield (
            f"With a root of {root:.4f}, an outlier counts as a lasting shift of the "
            "level. The forecast goes on from the level that was observed."
        )
    if root > _DOUBTFUL_ROOT:
        yield (
            "With a root this far above one, the cost holds, but the lead over the model's "
            "own forecast can be well below the designed one. A backtest measures it."
        )
