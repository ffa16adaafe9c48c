"""Write and read saved results. A file is one JSON document with a format version.

Writing is atomic: a failure leaves any earlier file as it was. What a document holds is
up to the caller, who also passes `restore`, the function that turns it into an object.
"""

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
# What parsing or restoring a malformed document can raise.
_MALFORMED = (ValueError, KeyError, TypeError, AttributeError, IndexError)


def _from_format_1(document: dict[str, Any]) -> dict[str, Any]:
    """Upgrade a document from format 1 to format 2.

    Format 1 held only fits, with no transform or outliers, and did not record how a
    setting was chosen. A "reason" of None tells the loader to choose again.
    """
    model = document["model"] | {"transform": None, "outliers": None}
    return document | {
        "kind": "fit",
        "request": document["fit"],
        "reason": None,
        "model": model,
    }


def _check_loads(temporary: Path, restore: Callable[[dict[str, Any]], Any]) -> None:
    """Raise unless the newly written file can be loaded again."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            restore(json.loads(temporary.read_bytes()))
    except _MALFORMED as error:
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
    """Write a document to `path`, but only if `restore` can load it again."""
    header = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    text = json.dumps(header | document, allow_nan=False, default=np.generic.item)
    # A rename is atomic only within one file system. So follow symbolic links, and write
    # the temporary file in the folder of the real one.
    destination = Path(os.path.realpath(path))
    if not destination.parent.is_dir():
        raise FileNotFoundError(
            f"There is no folder {str(destination.parent)!r}. Create it first."
        )
    temporary = destination.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(temporary, "x", encoding="utf-8") as file:
            file.write(text + "\n")
            file.flush()
            os.fsync(file.fileno())
        _check_loads(temporary, restore)
        if destination.exists():
            temporary.chmod(destination.stat().st_mode)
        os.replace(temporary, destination)
    finally:
        temporary.unlink(missing_ok=True)


def read(
    path: str | os.PathLike[str], restore: Callable[[dict[str, Any]], Restored]
) -> Restored:
    """Read a file, upgrade its document to the current format, and `restore` it."""
    content = Path(path).read_bytes()
    try:
        document = json.loads(content)
        if document["format"] != FORMAT:
            raise ValueError("it has another format")
        version = int(document["version"])
        if version <= VERSION:
            return restore(_from_format_1(document) if version == 1 else document)
    except _MALFORMED as error:
        raise LookaheadError(
            f"{os.fspath(path)!r} is truncated, damaged or not a saved result "
            f"({type(error).__name__}: {error}). Restore it from a copy, or save the fit "
            "again. A class of your own has to be imported before its files are loaded."
        ) from None
    raise LookaheadError(
        f"{os.fspath(path)!r} has format version {version}, which is newer than this "
        f"release reads (up to {VERSION}). Upgrade lookahead_models."
    )
