import doctest
from pathlib import Path

import pytest

import lookahead_models

README = Path(__file__).parents[1] / "README.rst"


# The quick start must not warn. Dependencies' own deprecation notices are left out.
@pytest.mark.filterwarnings(
    "error::UserWarning", "error::RuntimeWarning", "ignore::DeprecationWarning:matplotlib"
)
def test_the_readme_prints_what_it_shows():
    failed, run = doctest.testfile(str(README), False, optionflags=doctest.ELLIPSIS)
    assert run >= 10 and not failed


def test_the_citation_file_names_this_release():
    lines = README.with_name("CITATION.cff").read_text(encoding="utf-8").splitlines()
    assert f"version: {lookahead_models.__version__}" in lines
