"""The saved file: one versioned JSON document, written whole or not at all."""

import json
import os
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._version import __version__
from ..exceptions import LookaheadError

FORMAT = "lookahead_models"
VERSION = 2
Restored = TypeVar("Restored")
_DAMAGE = (ValueError, KeyError, TypeError, AttributeError, IndexError)


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Return a document of format 1 in format 2. A reason of None chooses on loading."""
    model = document["model"] | {"transform": None, "outliers": None}
    return document | {
        "kind": "fit",
        "request": document["fit"],
        "reason": None,
        "model": model,
    }


def _check(draft: Path, restore: Callable[[dict[str, Any]], Any]) -> None:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            restore(json.loads(draft.read_bytes()))
    except _DAMAGE as error:
        raise LookaheadError(
            f"This result would not load again ({type(error).__name__}: {error}), so "
            "nothing was written. Give the data a plainer index, such as periods, or keep "
            "the result with pickle."
        ) from error


def write(
    document: dict[str, Any],
    path: str | os.PathLike[str],
    restore: Callable[[dict[str, Any]], Any],
) -> None:
    """Write a document to `path`, once `restore` has read it back."""
    header = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    text = json.dumps(header | document, allow_nan=False, default=np.generic.item)
    # Through links, and beside the file: only a rename within one disk is atomic.
    final = Path(os.path.realpath(path))
    if not final.parent.is_dir():
        raise FileNotFoundError(
            f"There is no folder {str(final.parent)!r}. Create it first."
        )
    draft = final.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "x", encoding="utf-8") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        _check(draft, restore)
        if final.exists():
            draft.chmod(final.stat().st_mode)
        os.replace(draft, final)
    finally:
        draft.unlink(missing_ok=True)


def read(
    path: str | os.PathLike[str], restore: Callable[[dict[str, Any]], Restored]
) -> Restored:
    """Check a file, and return what `restore` makes of its document."""
    content = Path(path).read_bytes()
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise ValueError("it has another format")
        version = int(document["version"])
        if version <= VERSION:
            return restore(_from_format_1(document) if version == 1 else document)
    except _DAMAGE as error:
        raise LookaheadError(
            f"{os.fspath(path)!r} is truncated, damaged or not a saved result "
            f"({type(error).__name__}: {error}). Restore it from a copy, or save the fit "
            "again. A class of your own has to be imported before its files are loaded."
        ) from None
    raise LookaheadError(
        f"{os.fspath(path)!r} has format version {version}, which is newer than this "
        f"release reads (up to {VERSION}). Upgrade lookahead_models."
    )
