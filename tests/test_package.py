import ast
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import lookahead_models

ROOT = Path(lookahead_models.__file__).parent
ROOMS = ["design", "process", "data", "adapters", "predictor"]


def imports(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level != 1:
            yield from (
                [node.module] if node.module else (alias.name for alias in node.names)
            )


@pytest.mark.parametrize("room", ROOMS)
def test_imports_point_down(room):
    forbidden = set(ROOMS[ROOMS.index(room) + 1 :])
    forbidden |= {"design": {"pandas", "statsmodels"}, "process": {"pandas"}}.get(
        room, set()
    )
    used = {
        name.split(".")[0] for path in (ROOT / room).glob("*.py") for name in imports(path)
    }
    assert "numpy" in used and not used & forbidden


def test_importing_loads_nothing_heavy():
    heavy = {"matplotlib", "joblib", "tqdm", "pmdarima", "statsforecast", "dask"}
    code = f"import sys, lookahead_models; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_demonstration(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["lookahead_models"])
    runpy.run_module("lookahead_models", run_name="__main__")
    printed = capsys.readouterr().out
    assert "DFP Look-Ahead Results" in printed
    assert re.search(r"ARIMA +DFP +lower +upper\n2009Q4( +\d+\.\d+){4}", printed)
