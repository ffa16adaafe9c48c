"""Measure every speed and memory claim as a ratio, in one run.

Run ``python benchmarks/speed.py`` on an idle machine with at least two cores. Words on
the command line choose among the groups in ``speed_groups/``, and ``--cpu`` times the
processor in place of the clock. The group ``peer`` needs statsforecast.
"""

import importlib
import os
import pkgutil
import platform
import sys
import warnings
from typing import Any

import numpy as np
import speed_groups
import statsmodels
from threadpoolctl import threadpool_limits


def all_groups() -> dict[str, Any]:
    """Return the functions that yield ratios, by the name of their group."""
    groups = {}
    for module in pkgutil.iter_modules(speed_groups.__path__, "speed_groups."):
        groups |= getattr(importlib.import_module(module.name), "GROUPS", {})
    return groups


def main() -> None:
    """Print each ratio beside its limit; exit with an error if any is missed."""
    groups, chosen = all_groups(), [word for word in sys.argv[1:] if word != "--cpu"]
    if unknown := set(chosen) - set(groups):
        sys.exit(f"No group is called {sorted(unknown)}. Choose from {list(groups)}.")
    warnings.simplefilter("ignore")
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()},"
        f" numpy {np.__version__}, statsmodels {statsmodels.__version__}"
    )
    missed = 0
    # One BLAS thread on both sides of every ratio, as the package's own workers have.
    with threadpool_limits(1):
        for group in chosen or groups:
            for name, value, limit, is_floor in groups[group]():
                holds = value >= limit if is_floor else value <= limit
                missed += not holds
                bound = f"at {'least' if is_floor else 'most'} {limit:g}"
                print(f"{name:58}{value:8.3g}  {bound}{'' if holds else '  MISSED'}")
    sys.exit(f"{missed} limit(s) missed." if missed else 0)


if __name__ == "__main__":
    main()
