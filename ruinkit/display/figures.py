"""Figures with a caption, alternative text and labelled axes."""

import base64
import io
import re
from dataclasses import asdict, dataclass
from pathlib import Path

import matplotlib as mpl
import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ruinkit.display.output import require_text, show_directive, site_figure_folder
from ruinkit.display.style import IN_THE_DARK, WIDTH

_MAX_WIDTH = 6.5
_PNG_DPI = 160
# Coordinates in an SVG file are in points, where digits past the second decimal are invisible.
_COORDINATES = re.compile(r' (?:d|x|y)="[^"]*"')
_SURPLUS_DIGITS = re.compile(r"(?<=\.\d\d)\d+")
# The picture recolours its own ground too, so it is legible whichever theme a browser tells it.
_DARK_STYLE = (
    f"<style>@media (prefers-color-scheme: dark) {{svg {{fill: {IN_THE_DARK['#000000']}}}"
    + "".join(
        f'[style*="{part}: {light}"] {{{part}: {dark} !important}}'
        for light, dark in IN_THE_DARK.items()
        for part in ("fill", "stroke")
    )
    + "}</style>"
)


@dataclass(frozen=True)
class Description:
    """The words that go with a figure."""

    name: str
    caption: str
    alt: str

    def __post_init__(self) -> None:
        require_text(**asdict(self))
        if not re.fullmatch(r"fig(-[a-z0-9]+)+", self.name):
            raise ValueError(f"name must look like 'fig-ruin-curve', not {self.name!r}")
        if "$" in self.alt:
            raise ValueError("alt is read aloud as it stands: use words, not $formulas$")


def show_figure(*, name: str, caption: str, alt: str) -> None:
    """Show the current matplotlib figure and close it, in place of ``plt.show()``.

    Parameters
    ----------
    name
        The label for references, unique in the book, such as ``"fig-ruin-curve"``.
    caption
        What to notice in the figure, in Markdown with ``$formulas$``.
    alt
        What the figure looks like, in plain words, for a reader who cannot see it.
    """
    if not plt.get_fignums():
        raise ValueError("there is no figure to show: draw it in the same cell as show_figure")
    figure = plt.gcf()
    plt.close(figure)
    description = Description(name, caption, alt)
    check_legible(figure)
    if folder := site_figure_folder():
        picture = save_still(figure, folder, name)
        show_directive("rk-figure", asdict(description), replaces=2)
    else:
        picture = to_png(figure)
    image = {"image/png": picture, "text/plain": f"Figure: {alt}"}
    display(image, metadata={"image/png": {"width": screen_width(figure), "alt": alt}}, raw=True)
    display({"text/markdown": caption}, raw=True)


def check_legible(figure: Figure) -> None:
    """Raise a ValueError if the figure is too wide for a phone or has an axis with no label."""
    if figure.get_figwidth() > _MAX_WIDTH:
        raise ValueError(
            f"a figure {figure.get_figwidth():g} inches wide cannot be read on a phone: "
            f"keep to the style's {WIDTH} (at most {_MAX_WIDTH}) and stack the panels"
        )
    for number, panel in enumerate(figure.axes, start=1):
        for direction in "xy":
            if _lacks_label(figure, panel, direction):
                raise ValueError(f"panel {number} has no {direction}label")


def _lacks_label(figure: Figure, panel: Axes, direction: str) -> bool:
    axis = getattr(panel, f"{direction}axis")
    if not (panel.axison and axis.get_visible() and len(axis.get_ticklocs())):
        return False
    sharing = getattr(panel, f"get_shared_{direction}_axes")().get_siblings(panel)
    labels = [getattr(other, f"get_{direction}label")() for other in sharing]
    return not any(labels) and not getattr(figure, f"get_sup{direction}label")()


def screen_width(figure: Figure) -> int:
    """Return the figure's width in a notebook, in CSS pixels."""
    return round(100 * figure.get_figwidth())


def to_png(figure: Figure) -> str:
    """Render on white, which reads in any notebook theme, and encode in base 64."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_PNG_DPI, facecolor="white")
    return base64.b64encode(buffer.getvalue()).decode()


def to_svg(figure: Figure) -> bytes:
    """Render compactly, for both themes, and to the same bytes every time."""
    buffer = io.StringIO()
    with mpl.rc_context({"svg.hashsalt": "ruinkit"}):
        figure.savefig(buffer, format="svg", dpi=_PNG_DPI, metadata={"Date": None})
    svg = _COORDINATES.sub(lambda match: _SURPLUS_DIGITS.sub("", match[0]), buffer.getvalue())
    return re.sub(r"\s*\n\s*", " ", svg).replace("</svg>", f"{_DARK_STYLE}</svg>").encode()


def save_still(figure: Figure, folder: Path, name: str) -> str:
    """Save SVG for the site, PDF for print and PNG for a download. Return the PNG as `to_png` does."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / f"{name}.svg").write_bytes(to_svg(figure))
    figure.set_layout_engine("none")  # The other formats keep the layout that is now worked out.
    figure.savefig(folder / f"{name}.pdf", dpi=300, metadata={"CreationDate": None})
    picture = to_png(figure)
    (folder / f"{name}.png").write_bytes(base64.b64decode(picture))
    return picture
