"""Importing the package."""

import compileall
import statistics
import subprocess
import sys
from collections.abc import Iterator

import lookahead_models

from .measure import (
    Ratio,
)

_IMPORTS = """
import sys, time
start = time.perf_counter()
import statsmodels.tsa.arima.model
middle = time.perf_counter()
import lookahead_models
print((time.perf_counter() - middle) / (middle - start), int("matplotlib" in sys.modules))
"""


def importing() -> Iterator[Ratio]:
    """Compare importing the package with importing statsmodels' ARIMA before it."""
    # pip compiles both packages when it installs them; a checkout may not be compiled.
    compileall.compile_dir(lookahead_models.__path__[0], quiet=1)
    runs = [
        subprocess.check_output([sys.executable, "-c", _IMPORTS]).split() for _ in range(9)
    ]
    added = statistics.median(float(run[0]) for run in runs)
    yield Ratio("Added import time / importing ARIMA", added, 0.1)
    yield Ratio("Imports that loaded matplotlib", sum(int(run[1]) for run in runs), 0)


GROUPS = {"import": importing}
