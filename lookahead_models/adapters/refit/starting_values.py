"""Choose the values from which a library's optimiser starts a refit."""

from collections.abc import Hashable, Sequence

import numpy as np

from ..recipe import StartParams
from ..wrapped_model import WrappedModel

# A warm start raises each variance to this share of the largest. The optimisers work with
# square roots, in which the likelihood is flat at zero, so they would never leave it.
_LEAST_VARIANCE_SHARE = 1e-2


def from_estimates(previous: WrappedModel, names: Sequence[Hashable]) -> StartParams | None:
    """Return the `previous` estimates as starting values of the parameters `names`.

    None means that those are not estimates of the same parameters.
    """
    if previous.params is None or previous.sample is None:
        return None
    estimates = dict(zip(previous.params.names, previous.params.values, strict=True))
    if not names or not set(names) <= set(estimates):
        return None
    values = np.array([estimates[name] for name in names])
    is_variance = np.array([str(name).startswith(("sigma2", "var.")) for name in names])
    if not previous.process.shape:
        least = _LEAST_VARIANCE_SHARE * values[is_variance].max(initial=0.0)
        values[is_variance] = np.maximum(values[is_variance], least)
    return StartParams(values.tolist(), True, previous.sample.values[:1].tolist())
