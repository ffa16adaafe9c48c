"""The ways to upgrade a pickle. tests/release/test_pickles.py opens the real ones."""

import copy
import pickle
import sys
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

import pytest

from lookahead_models.saving.old_pickles import new_arguments, new_state


@pytest.fixture
def publish(monkeypatch):
    """Return a function that puts a class in a module of the package, as a release does."""
    module = ModuleType("lookahead_models.example")
    monkeypatch.setitem(sys.modules, module.__name__, module)

    def publish(cls):
        cls.__module__, cls.__qualname__ = module.__name__, cls.__name__
        setattr(module, cls.__name__, cls)
        return cls

    return publish


def test_old_attributes_are_upgraded_and_new_ones_are_left_alone(publish):
    @publish
    @dataclass(frozen=True)
    class Span:
        years: int

    released = pickle.dumps(Span(2))

    @publish
    @dataclass(frozen=True)
    class Span:
        months: int

    @new_state("example.Span")
    def count_months(state):
        if "years" in state:
            state["months"] = 12 * state.pop("years")

    assert vars(pickle.loads(released)) == {"months": 24}
    assert pickle.loads(pickle.dumps(Span(5))) == copy.copy(Span(5)) == Span(5)


def test_a_base_is_upgraded_first_and_each_class_in_the_order_written(publish):
    base = publish(type("Base", (), {}))
    child = publish(type("Child", (base,), {}))()
    child.steps = []
    for name, step in [("Child", "second"), ("Child", "third"), ("Base", "first")]:
        new_state(f"example.{name}")(lambda state, step=step: state["steps"].append(step))
    assert pickle.loads(pickle.dumps(child)).steps == ["first", "second", "third"]


def test_old_arguments_build_another_class_once_the_address_is_free(publish):
    @publish
    class Span(NamedTuple):
        first: int
        last: int

    def as_range(first, last):
        return range(first, last + 1)

    released = pickle.dumps([Span(2, 4)])
    with pytest.raises(RuntimeError, match="is in use"):
        new_arguments("example.Span")(as_range)
    del sys.modules[Span.__module__].Span
    new_arguments("example.Span")(as_range)
    assert pickle.loads(released) == [range(2, 5)]
