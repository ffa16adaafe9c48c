"""Run the notebooks and store their outputs: ``python docs/run_notebooks.py``.

Pass paths to run only some of them. The script needs the ``docs`` extra. With the same
code and dependencies it writes the same files, so a diff shows only what really changed.
"""

import argparse
import base64
import io
import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
MAX_BYTES = 500_000


def with_fewer_colours(png: str) -> str:
    """Return a base64 PNG reduced to a palette, which makes it much smaller."""
    image = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB")
    buffer = io.BytesIO()
    image.quantize(128, Image.Quantize.MEDIANCUT).save(buffer, "PNG", optimize=True)
    return base64.b64encode(buffer.getvalue()).decode()


def tidy(notebook: nbformat.NotebookNode) -> None:
    """Shrink the pictures, and remove whatever differs between runs or machines."""
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if "image/png" in data:
                data["image/png"] = with_fewer_colours(data["image/png"])
            # A styled table's plain-text form is only its address in memory.
            if "text/html" in data and " at 0x" in data.get("text/plain", ""):
                del data["text/plain"]


def run(path: Path) -> None:
    """Run one notebook, and replace its file only if the result is fit to commit."""
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(
        notebook, timeout=600, record_timing=False, coalesce_streams=True
    )
    # Any other backend would leave the plots out of the notebook.
    inline = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}
    client.execute(env=os.environ | inline, cwd=str(path.parent))
    tidy(notebook)

    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":
                raise SystemExit(
                    f"{path.name} warns or shows a progress bar:\n{output.text}"
                )
    content = (nbformat.writes(notebook) + "\n").encode()
    if len(content) > MAX_BYTES:
        raise SystemExit(
            f"{path.name} would take {len(content):,} bytes, and the limit is "
            f"{MAX_BYTES:,}. Draw fewer or smaller figures."
        )
    path.write_bytes(content)
    print(f"{path.name}: {len(content) // 1000} kB", flush=True)


def main() -> None:
    """Run the notebooks that are named on the command line, or else all of them."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path)
    for path in parser.parse_args().notebooks or sorted(ROOT.glob("notebooks/*.ipynb")):
        run(path)


if __name__ == "__main__":
    main()
