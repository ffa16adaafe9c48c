"""Run independent tasks through joblib, with a progress bar."""

import functools
import itertools
import threading
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from .._checks import check_integer
from ..exceptions import LookaheadError

# One lock for each run that has a task in this process, and a lock for that registry.
_RUN_LOCKS: weakref.WeakValueDictionary[str, Any] = weakref.WeakValueDictionary()
_REGISTRY_LOCK = threading.Lock()


@functools.cache
def _thread_pools() -> Any:
    """Find the BLAS libraries once: the search takes longer than a small task."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _lock_of(run_id: str) -> Any:
    """Return the lock by which a run's tasks take turns on the threads of one process.

    Python has one set of warning filters for all threads, so tasks that overlapped would
    record or silence each other's warnings. Little is lost, because an estimation holds the
    interpreter's lock anyway. Each run has its own, so that a task may start another run.
    """
    with _REGISTRY_LOCK:
        return _RUN_LOCKS.setdefault(run_id, threading.Lock())


def _on_one_thread(
    task: Callable[..., Any], arguments: tuple[Any, ...], run_id: str
) -> Any:
    # With one BLAS thread each, workers do not compete for cores. Sums are also taken in
    # the same order whatever `n_jobs` is, so the results do not depend on it.
    with _lock_of(run_id), _thread_pools().limit(limits=1):
        return task(*arguments)


def _results_in_order(
    task: Callable[..., Any], arguments: Iterable[tuple[Any, ...]], n_jobs: int | None
) -> Iterator[Any]:
    """Yield each task's result as soon as the active joblib backend delivers it."""
    from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

    run_id = uuid.uuid4().hex
    calls = (functools.partial(_on_one_thread, task, each, run_id) for each in arguments)
    try:
        streaming = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:
        streaming = None
    if streaming is not None:
        yield from streaming(delayed(call)() for call in calls)
        return
    # The multiprocessing backend returns only whole lists, so it gets batches to keep the
    # progress bar moving. It cannot pickle a lambda either, hence the wrapper.
    with Parallel(n_jobs=n_jobs) as pool:
        while batch := list(itertools.islice(calls, 16 * effective_n_jobs(n_jobs))):
            yield from pool(delayed(wrap_non_picklable_objects(call))() for call in batch)


def describe_error(error: Exception) -> str:
    """Return an exception's type and message, to report why a task failed.

    One of the package's internal errors is named by the public class that it belongs to.
    """
    public = (c for c in type(error).__mro__ if c.__module__ == LookaheadError.__module__)
    return f"{next(public, type(error)).__name__}: {error}"


def run_all(
    task: Callable[..., Any],
    arguments: Iterable[tuple[Any, ...]],
    total: int,
    n_jobs: int | None,
    progress: bool,
    unit: str,
) -> list[Any]:
    """Return ``task(*each)`` for each tuple of `arguments`, in order.

    `total` is the number of tasks, and `unit` is what the progress bar calls one.
    """
    if n_jobs is not None and not check_integer("n_jobs", n_jobs, -10_000, 10_000):
        raise LookaheadError("n_jobs cannot be 0. Use 1, or -1 for one worker per core.")
    # Thread limits and warning filters are global. Tasks that run on threads of this
    # process could leave them changed, so they are restored here.
    with _thread_pools().limit(limits=1), warnings.catch_warnings():
        results = _results_in_order(task, arguments, n_jobs)
        if progress:
            # Without ipywidgets tqdm warns, and rightly falls back to a text bar.
            warnings.filterwarnings("ignore", "IProgress not found")
            from tqdm.auto import tqdm

            results = tqdm(results, total=total, unit=unit, leave=False)
        return list(results)
