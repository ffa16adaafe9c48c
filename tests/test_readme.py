import doctest
from pathlib import Path

import pytest

README = Path(__file__).parents[1] / "README.rst"


# The quick start must not warn. Dependencies' own deprecation notices are left out.
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_the_readme_prints_what_it_shows():
    failed, run = doctest.testfile(str(README), False, optionflags=doctest.ELLIPSIS)
    assert run >= 10 and not failed
