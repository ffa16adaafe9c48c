import ast
import functools
import graphlib
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import lookahead_models

ROOT = Path(lookahead_models.__file__).parent
# From the bottom up: a layer may import only those listed before it.
LAYERS = [
    "design",
    "process",
    "data",
    "adapters",
    "predictor",
    "inference",
    "forecasting",
    "saving",
    "evaluation",
    "report",
    "models",
    "turns",
]


def modules(root):
    names = {
        path: path.relative_to(root).with_suffix("").parts for path in root.rglob("*.py")
    }
    return {
        ".".join(parts).removesuffix(".__init__"): path for path, parts in names.items()
    }


@functools.cache
def import_graph(root):
    """Map each module to all that it imports, lazily and for type checking too."""
    known, graph = modules(root), {}
    for name, path in known.items():
        package, graph[name] = list(path.relative_to(root).parent.parts), set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {
                    each.name.removeprefix(f"{root.name}.") for each in node.names
                }
            elif isinstance(node, ast.ImportFrom):
                parts = package[: len(package) + 1 - node.level] if node.level else []
                parts = [
                    p
                    for p in parts + (node.module or "").split(".")
                    if p and p != root.name
                ]
                for alias in node.names:
                    inner = ".".join([*parts, alias.name])
                    graph[name].add(
                        inner if inner in known else ".".join(parts) or "__init__"
                    )
    return graph


def test_there_is_no_import_circle():
    order = list(graphlib.TopologicalSorter(import_graph(ROOT)).static_order())
    assert order.index("design.solver") < order.index("models.dfp")


@pytest.mark.parametrize(
    "hidden", ["def f():\n    from . import a", "if TYPE_CHECKING:\n    from .a import A"]
)
def test_a_hidden_circle_would_be_found(tmp_path, hidden):
    (tmp_path / "a.py").write_text("from .b import f")
    (tmp_path / "b.py").write_text(hidden)
    with pytest.raises(graphlib.CycleError):
        graphlib.TopologicalSorter(import_graph(tmp_path)).prepare()


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    forbidden = {*LAYERS[LAYERS.index(layer) + 1 :], "__init__", "loading"}
    forbidden |= {"design": {"pandas", "statsmodels"}, "process": {"pandas"}}.get(
        layer, set()
    )
    own = [used for name, used in import_graph(ROOT).items() if name.split(".")[0] == layer]
    used = {name.split(".")[0] for name in set().union(*own)}
    assert "numpy" in used and not used & forbidden


def test_nothing_reads_the_private_names_of_another_object():
    found = []
    for name, path in modules(ROOT).items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                found += [
                    (name, each.name)
                    for each in node.names
                    if re.match("_[a-zA-Z]", each.name)
                ]
            # Adapters have to read what other libraries keep private.
            elif isinstance(node, ast.Attribute) and not name.startswith("adapters"):
                own = getattr(node.value, "id", None) in ("self", "cls")
                found += [(name, node.attr)] * (
                    not own and bool(re.match("_[a-z]", node.attr))
                )
    # These belong to Python and to dateutil.
    outside = {"_replace", "_asdict", "_fields", "_getframe", "_filename"}
    assert not [each for each in found if each[1] not in outside]


def test_importing_loads_nothing_heavy():
    heavy = {"matplotlib", "joblib", "tqdm", "pmdarima", "statsforecast", "dask"}
    code = f"import sys, lookahead_models; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_demonstration(capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["lookahead_models"])
    runpy.run_module("lookahead_models", run_name="__main__")
    printed = capsys.readouterr().out
    lines = printed.splitlines()
    assert len(lines) <= 24 and max(map(len, lines)) <= 80, "more than one screen"
    assert "Decoupling From Present" in printed and "Peak Correlation Shifting" in printed
    # The forecasts come first, and the ARIMA's are statsmodels' own.
    assert printed.index("2009Q4") < printed.index("Decoupling From Present")
    arima = ARIMA(macrodata.load_pandas().data["unemp"], order=(2, 0, 1)).fit()
    quarters = ("2009Q4", "2010Q1", "2010Q2", "2010Q3")
    for quarter, forecast in zip(quarters, arima.forecast(4), strict=True):
        assert re.search(rf"{quarter} +{forecast:.2f} ", printed)
