"""A plugin of pytest that gives nbval the site's run of a chapter, so that each runs only once."""

from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Any

import pytest
from nbformat import NotebookNode
from nbval.plugin import IPyNbFile

from ruinbook.runs import recorded_run

_IDLE = {"output_type": "status", "execution_state": "idle"}


class Playback:
    """In place of nbval's kernel: it answers each cell with what a real kernel gave for the site."""

    def __init__(self, cells: Iterable[tuple[str, list[NotebookNode]]]) -> None:
        self._cells = iter(cells)

    def execute_cell_input(self, source: str, **_options: Any) -> None:
        # Cells before this one may have been deselected.
        outputs = next(outputs for code, outputs in self._cells if code == source)
        self._messages = iter([*outputs, _IDLE])

    def get_message(self, _stream: str, **_options: Any) -> dict[str, Any]:
        output = next(self._messages)
        return {"msg_type": output["output_type"], "content": output, "parent_header": {}}

    def is_alive(self) -> bool:
        return True

    def await_reply(self, *_arguments: Any, **_options: Any) -> None:
        """The reply is there already."""

    def stop(self) -> None:
        """No process was started."""


class SharedRun(IPyNbFile):  # type: ignore[misc]
    """A chapter for nbval, which starts a kernel only if the site has no run that still holds."""

    def setup(self) -> None:
        results = recorded_run(self.nb, self.path, self.path.parents[1] / "_build" / "figures")
        if results is None:
            super().setup()
        else:
            code = [cell.source for cell in self.nb.cells if cell.cell_type == "code"]
            self.kernel = Playback(zip(code, (x.live for x in results if "live" in x), strict=True))


@pytest.hookimpl(wrapper=True)
def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> Generator[None, Any, Any]:
    """Take over the chapters that nbval has found."""
    found = yield
    if file_path.parent.name != "chapters":
        return found
    return [
        SharedRun.from_parent(parent, path=file_path) if isinstance(x, IPyNbFile) else x
        for x in found
    ]
