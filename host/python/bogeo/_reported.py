"""What analyses and studies share: their report."""

import html
import os
from typing import Any

Path = str | os.PathLike[str]


def _path(name: str, value: Any) -> bytes:
    path = os.fsencode(value) if isinstance(value, str | bytes | os.PathLike) else b""
    if not path or b"\0" in path:
        raise ValueError(f"{name} is {value!r:.60}, which is no path")
    return path


class Reported:
    _core: Any

    def html(self) -> str:
        """The report: one page that needs no other file."""
        return self._core.html()

    def write_report(self, path: Path) -> None:
        """Saves `html`. If that fails, an earlier file stays as it was."""
        self._core.write_report(_path("write_report: path", path))

    def write_figures(self, folder: Path) -> list[str]:
        """Saves each chart of the report as an SVG file for print, and returns their paths."""
        return [
            str(path) for path in self._core.write_figures(_path("write_figures: folder", folder))
        ]

    def _repr_html_(self) -> str:
        """In a frame, the page's style and script cannot reach the notebook's."""
        return (
            f'<iframe srcdoc="{html.escape(self.html())}" sandbox="allow-scripts" '
            'title="bogeo report" style="width: 100%; height: 800px; border: 0"></iframe>'
        )
