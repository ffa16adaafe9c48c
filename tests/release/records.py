"""Compare today's numbers with those that release 6c2cb2b recorded."""

import json
from pathlib import Path

from numpy.testing import assert_allclose

NUMBERS = json.loads((Path(__file__).parent / "6c2cb2b" / "numbers.json").read_text())


def assert_as_in_6c2cb2b(found, name, rtol=1e-5):
    for key, expected in NUMBERS[name].items():
        assert_allclose(found[key], expected, rtol, atol=1e-7, err_msg=key)
