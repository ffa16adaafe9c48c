"""Run independent tasks through joblib, with a progress bar."""

import functools
import warnings
from collections.abc import Callable, Iterable
from typing import Any

from .._checks import whole
from ..exceptions import LookaheadError


@functools.cache
def _blas() -> Any:
    """Find the BLAS libraries once: the search takes longer than a small task."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _on_one_thread(task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    # One thread keeps workers off each other's cores, and sums in the same order.
    with _blas().limit(limits=1):
        return task(*arguments)


def reason(error: Exception) -> str:
    """Spell why a task failed."""
    return f"{type(error).__name__}: {error}"


def run_all(
    task: Callable[..., Any],
    arguments: Iterable[tuple[Any, ...]],
    total: int,
    n_jobs: int | None,
    progress: bool,
    unit: str,
) -> list[Any]:
    """Return `task` of each tuple of arguments, in order."""
    from joblib import Parallel, delayed

    if n_jobs is not None and not whole("n_jobs", n_jobs, -10_000, 10_000):
        raise LookaheadError("n_jobs cannot be 0. Use 1, or -1 for one worker per core.")
    calls = (delayed(_on_one_thread)(task, each) for each in arguments)
    # Tasks on threads of this process could otherwise leave its settings changed.
    with _blas().limit(limits=1), warnings.catch_warnings():
        outcomes = Parallel(n_jobs=n_jobs, return_as="generator")(calls)
        if progress:
            # Without ipywidgets tqdm warns, and rightly falls back to a text bar.
            warnings.filterwarnings("ignore", "IProgress not found")
            from tqdm.auto import tqdm

            outcomes = tqdm(outcomes, total=total, unit=unit, leave=False)
        return list(outcomes)
