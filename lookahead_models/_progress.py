"""Progress bars for long computations."""

import time
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
# Work that is over within this many seconds needs no progress bar.
_SECONDS_WITHOUT_BAR = 2.0


def progress_bar(
    items: Iterable[Item], total: int, unit: str, n_done: int = 0
) -> Iterator[Item]:
    """Yield the items under a progress bar, which is removed at the end."""
    with warnings.catch_warnings():
        # Without ipywidgets tqdm warns, and rightly falls back to a text bar.
        warnings.filterwarnings("ignore", "IProgress not found")
        from tqdm.auto import tqdm

    yield from tqdm(items, total=total, unit=unit, initial=n_done, leave=False)


def progress_bar_if_slow(items: Sequence[Item], unit: str) -> Iterator[Item]:
    """Yield the items, and show a progress bar once working on them has proved slow."""
    deadline = time.monotonic() + _SECONDS_WITHOUT_BAR
    for n_done, item in enumerate(items):
        if time.monotonic() >= deadline:
            yield from progress_bar(items[n_done:], len(items), unit, n_done)
            return
        yield item
