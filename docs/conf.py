"""Sphinx settings. Building the manual also executes the notebooks."""

import shutil
from pathlib import Path
from typing import Any

import lookahead_models

project = "lookahead_models"
copyright = "the lookahead_models developers"
release = lookahead_models.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.doctest",
    "sphinx.ext.intersphinx",
    "numpydoc",
    "myst_nb",
]
exclude_patterns = ["_build"]
default_role = "literal"
html_theme = "furo"
html_title = project
html_static_path = ["_static"]
html_css_files = ["tables.css"]

autodoc_default_options = {"members": True, "inherited-members": "BaseException"}
autodoc_member_order = "groupwise"
autodoc_typehints = "none"
numpydoc_show_class_members = False

# Offline, Sphinx would wait for each of these manuals and then warn, which fails a build
# with -W. So they are linked only on request, with `-t online`.
if tags.has("online"):  # noqa: F821 (Sphinx defines it)
    intersphinx_mapping = {
        "python": ("https://docs.python.org/3", None),
        "numpy": ("https://numpy.org/doc/stable", None),
        "scipy": ("https://docs.scipy.org/doc/scipy", None),
        "pandas": ("https://pandas.pydata.org/docs", None),
        "statsmodels": ("https://www.statsmodels.org/stable", None),
        "matplotlib": ("https://matplotlib.org/stable", None),
    }
    intersphinx_timeout = 10
    numpydoc_xref_param_type = True
    numpydoc_xref_aliases = {
        "DataFrame": "pandas.DataFrame",
        "Series": "pandas.Series",
        "Figure": "matplotlib.figure.Figure",
        "Summary": "statsmodels.iolib.summary.Summary",
    }

# The notebooks are committed with their outputs, which must not stand in for running them.
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 600
# A warning in a notebook fails the build: readers should not meet one unexplained.
nb_output_stderr = "warn"
nb_merge_streams = True

# Sphinx reads only its own folder.
here = Path(__file__).parent
shutil.rmtree(here / "notebooks", ignore_errors=True)
shutil.copytree(
    here.parent / "notebooks", here / "notebooks", ignore=shutil.ignore_patterns(".*")
)


def setup(app: Any) -> None:
    """Make the README's picture, whose path starts a folder higher, resolve from here."""

    def relocate(app: Any, path: Any, parent: str, content: list[str]) -> None:
        content[0] = content[0].replace("docs/figures/", "figures/")

    app.connect("include-read", relocate)
