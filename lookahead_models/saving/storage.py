"""Write and read saved results. A file is one JSON document with a format version.

Writing is atomic: a failure leaves any earlier file as it was. What a document holds is
up to the caller, who also passes `restore`, the function that turns it into an object.
"""

import json
import os
import textwrap
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .._version import __version__
from ..data.serialization import load_as, require
from ..exceptions import LookaheadError

FORMAT = "lookahead_models"
# Formats 3 and 4 only add optional keys and new kinds of result, so formats 2 and 3 need no
# upgrade. The number tells earlier releases to refuse a file whose keys they would ignore.
VERSION = 4
Restored = TypeVar("Restored")
# Documents nest about ten deep. Far more would exhaust the stack when a name is printed.
_MAX_DEPTH = 40


def _refuse_constant(name: str) -> None:
    raise ValueError(f"it holds {name}, which is not a number in JSON")


def _parse(content: bytes) -> dict[str, Any]:
    """Return the document in a file, if it is strict JSON and not nested too deeply."""
    document = json.loads(content, parse_constant=_refuse_constant)
    level = [load_as("the document", document, dict)]
    for _ in range(_MAX_DEPTH):
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        level = [x for items in contents for x in items if type(x) in (dict, list)]
    require(not level, "it is nested too deeply")
    return document


def _describe_fault(error: Exception) -> str:
    """Say in a line what is wrong with a document, given the error that it caused."""
    if isinstance(error, KeyError):
        text = f"{error} is missing or unknown"
    elif isinstance(error, RecursionError):
        text = "it is nested too deeply"
    elif type(error) is ValueError or isinstance(error, LookaheadError):
        # The remedy for a bad argument is no use to the reader of a file.
        text = str(error).partition(". For example")[0]
    else:
        text = f"{type(error).__name__}: {error}"
    return textwrap.shorten(text, 300, placeholder=" ...").rstrip(".")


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
            restore(_parse(temporary.read_bytes()))
    except (MemoryError, OSError):
        raise
    except Exception as error:
        raise LookaheadError(
            f"This result would not load again ({_describe_fault(error)}), so "
            "nothing was written. Give the data a plainer index, such as periods, or use "
            "a model within the limits on size that the manual gives."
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
        document = _parse(content)
        require(document.get("format") == FORMAT, "it has another format")
        version = load_as("version", document["version"], int)
        require(version >= 1, "it has no format version")
        if version <= VERSION:
            return restore(_from_format_1(document) if version == 1 else document)
    except (MemoryError, Warning):
        # The file may be sound. A warning is raised only if the user asked for that.
        raise
    except Exception as error:
        # pandas, patsy and the time zone libraries each raise types of their own.
        raise LookaheadError(
            f"{os.fspath(path)!r} is truncated, damaged or not a saved result "
            f"({_describe_fault(error)}). Restore it from a copy, or save the result "
            "again. A class of your own has to be imported before its files are loaded."
        ) from None
    raise LookaheadError(
        f"{os.fspath(path)!r} has format version {version}, which is newer than this "
        f"release reads (up to {VERSION}). Upgrade lookahead_models."
    )
