"""The book's one plot style."""

from functools import cache
from typing import Any

import matplotlib as mpl
from cycler import cycler
from matplotlib.mathtext import MathTextParser

# Okabe and Ito's palette for colour-blind readers, without its faint yellow.
BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
PURPLE = "#cc79a7"
SKY = "#56b4e9"
GREY = "#808080"
INK = "#222222"
_GRID = "#e4e4e4"

# What the site's dark theme shows in place of these colours. The others stay as they are.
IN_THE_DARK = {
    "#ffffff": "#121212",
    "#000000": "#dddddd",
    INK: "#dddddd",
    _GRID: "#333333",
    BLUE: "#1f8ad6",
}

# Inches. At this width the lettering is still about 10 px high on a phone.
WIDTH = 5.6
HEIGHT = 3.5

_FORMULA_SETTINGS = [x for x in mpl.rcParams if x.startswith(("font.", "mathtext.", "text."))]


def use_style() -> None:
    """Apply the book's style to every later matplotlib figure."""
    _remember_formulas()
    mpl.rcParams.update(
        {
            "axes.axisbelow": True,
            "axes.edgecolor": GREY,
            "axes.formatter.use_mathtext": True,
            "axes.grid": True,
            "axes.labelcolor": INK,
            "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY]),
            "axes.spines.right": False,
            "axes.spines.top": False,
            "axes.titlelocation": "left",
            "axes.titlesize": "medium",
            "figure.constrained_layout.use": True,
            "figure.figsize": (WIDTH, HEIGHT),
            "font.size": 11,
            "grid.color": _GRID,
            "grid.linewidth": 0.6,
            "image.cmap": "cividis",
            "legend.edgecolor": "none",
            "legend.fontsize": 10,
            "legend.framealpha": 0.85,
            "lines.linewidth": 1.8,
            "lines.markersize": 5,
            "text.color": INK,
            "xtick.color": GREY,
            "xtick.labelcolor": INK,
            "ytick.color": GREY,
            "ytick.labelcolor": INK,
        }
    )


@cache
def _remember_formulas() -> None:
    """Lay out each formula once. Matplotlib does it for each frame, which takes a third of the time."""
    parse, known = MathTextParser.parse, dict[str, Any]()

    def remembered(parser: Any, s: str, dpi: float = 72, prop: Any = None, **more: Any) -> Any:
        settings = [mpl.rcParams[name] for name in _FORMULA_SETTINGS]
        key = repr([vars(parser), s, dpi, hash(prop), more, settings])
        if key not in known:
            known[key] = parse(parser, s, dpi, prop, **more)
        return known[key]

    MathTextParser.parse = remembered  # type: ignore[assignment]
