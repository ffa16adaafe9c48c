import doctest
from pathlib import Path

README = Path(__file__).parents[1] / "README.rst"


def test_the_readme_prints_what_it_shows():
    failed, run = doctest.testfile(str(README), False, optionflags=doctest.ELLIPSIS)
    assert run >= 10 and not failed
