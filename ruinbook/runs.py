"""The results of running notebooks for the site, the PDF and nbval, kept from build to build."""

import hashlib
import json
import os
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from importlib.metadata import version
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from ruinbook.execute import execute, prose_expressions
from ruinkit.display.frame_cache import notebook_inputs
from ruinkit.display.output import FIGURE_FOLDER_VARIABLE

_MOST_KERNELS = 4
_TOOLS = ["numpy", "scipy", "matplotlib", "ipykernel", "ipython", "ipywidgets", "markdown-it-py"]


def recorded_run(notebook: NotebookNode, path: Path, figures: Path) -> list[NotebookNode] | None:
    """Return what each cell that computes gave in an earlier run, if that run still holds.

    It does if the code, the expressions in the prose, the data, the library and the tools are the
    same. A code cell has its "outputs" for the site, and the text of its "live" ones for a notebook.
    """
    try:
        record = json.loads((figures / f"{path.stem}.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    holds = record.get("key") == _digest(notebook, path.parent)
    return nbformat.from_dict(record["results"]) if holds else None


def run_once(path: Path, figures: Path) -> NotebookNode:
    """Return the notebook with the results of a run, whose pictures are in `figures`.

    An earlier run serves if it still holds. The outputs stored in the notebook are never used.
    """
    notebook = nbformat.read(path, as_version=4)
    results = recorded_run(notebook, path, figures)
    if results is None:
        results = _record(notebook, path, figures)
    for cell, result in zip(_computing(notebook), results, strict=True):
        result.pop("live", None)
        (cell if cell.cell_type == "code" else cell.metadata).update(result)
    return notebook


def run_all(paths: Sequence[Path], figures: Path) -> None:
    """Do `run_once` for several notebooks at a time. The first failure cancels those that wait."""
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_KERNELS)) as pool:
        for count, _ in enumerate(pool.map(lambda path: run_once(path, figures), paths), 1):
            print(f"{count} of {len(paths)} notebooks are ready\n", end="", flush=True)


def _computing(notebook: NotebookNode) -> list[NotebookNode]:
    return [x for x in notebook.cells if x.cell_type == "code" or prose_expressions(x)]


def _record(notebook: NotebookNode, path: Path, figures: Path) -> list[NotebookNode]:
    file, key = figures / f"{path.stem}.json", _digest(notebook, path.parent)
    file.unlink(missing_ok=True)  # Even a run that fails may replace the old one's pictures.
    print(f"Running {path.name}\n", end="", flush=True)
    figures.mkdir(parents=True, exist_ok=True)
    execute(notebook, path, **{FIGURE_FOLDER_VARIABLE: str(figures)})
    results = [
        _sorted_outputs(cell) | {"execution_count": cell.execution_count}
        if cell.cell_type == "code"
        else {"user_expressions": cell.metadata.user_expressions}
        for cell in _computing(notebook)
    ]
    file.write_text(json.dumps({"key": key, "results": results}), encoding="utf-8")
    return nbformat.from_dict(results)


def _sorted_outputs(cell: NotebookNode) -> dict[str, list[NotebookNode]]:
    site, live, replaced = [], [], 0
    for output in cell.outputs:
        if replaced:
            output.data.pop("image/png", None)  # Large, and nbval compares no pictures.
            live.append(output)
            replaced -= 1
        else:
            site.append(output)
            if not (replaced := output.get("metadata", {}).pop("replaces", 0)):
                live.append(output)
    return {"outputs": site, "live": live}


@cache
def _tools() -> list[str]:
    return [sys.version, *map(version, _TOOLS)]


def _digest(notebook: NotebookNode, folder: Path) -> str:
    code = [prose_expressions(cell) or cell.source for cell in _computing(notebook)]
    digest = hashlib.sha256(repr([code, _tools()]).encode())
    for path in notebook_inputs(folder):
        digest.update(path.read_bytes())
    return digest.hexdigest()
