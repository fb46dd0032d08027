"""The look of every plot, and its way into a page."""

import io
import math
import warnings
from collections.abc import Callable
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH_IN = 9.6
_LEGEND_COLUMNS = 8
_RASTER_DPI = 130  # of the few parts that are not drawn as shapes
INK, FAINT = "#1f2933", "#c3ccd5"
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#c8372d"
_STYLE: dict[Any, Any] = {
    "svg.fonttype": "none",  # text stays text
    "text.parse_math": False,  # a name may hold dollar signs
    "font.size": 9,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "xtick.color": "#52606d",
    "ytick.color": "#52606d",
    "legend.frameon": False,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.4,
}


def draw(plot: Callable[..., None], *data: Any, name: str = "") -> Markup:
    """Call `plot(figure, *data)`, and return the figure as inline SVG.

    If a page draws one plot several times, `name` keeps their SVG ids apart.
    """
    # A fixed salt, so that one result always gives one page.
    style = _STYLE | {"svg.hashsalt": plot.__name__ + name}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser's fonts draw the text
        figure = Figure()
        plot(figure, *data)
        svg = io.StringIO()
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg, format="svg", metadata=no_metadata, dpi=_RASTER_DPI)
    return Markup(svg.getvalue()[svg.getvalue().index("<svg") :])


def frame(figure: Figure, height_in: float, bottom_in: float = 0.5) -> None:
    """Fixed margins: an automatic layout takes as long as the drawing itself."""
    figure.set_size_inches(WIDTH_IN, height_in)
    figure.subplots_adjust(0.075, bottom_in / height_in, 0.985, 1 - 0.55 / height_in)


def legend(figure: Figure, *panels: Axes) -> None:
    """One legend along the top, for the labelled artists of these axes, or else of the first."""
    found: dict[str, Any] = {}
    for axes in panels or figure.axes[:1]:
        handles, labels = axes.get_legend_handles_labels()
        found |= zip(labels, handles, strict=True)
    columns = _LEGEND_COLUMNS
    if len(found) > columns:  # in two even rows if it can, with room made for the second
        columns = min(columns, math.ceil(len(found) / 2))
        figure.subplots_adjust(top=figure.subplotpars.top - 0.18 / figure.get_figheight())
    figure.legend(found.values(), found, loc="upper left", bbox_to_anchor=(0.06, 1), ncols=columns)
