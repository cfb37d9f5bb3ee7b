"""Renders Matplotlib charts in one style, as bytes or as data URLs for a page.

Each chart is a separate small figure, so that a page can arrange them at any width. The output has
no dates or random ids, so the same data gives the same bytes.
"""

import base64
import io
import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

# Matplotlib takes half a second to import, and many jobs use this module without drawing.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PINK, RED, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#D55E00",
    "#777777",
)
_STYLE: Any = {
    "font.size": 9.5,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={[BLUE, ORANGE, GREEN, PINK]})",
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "dnacodec",
    "text.parse_math": False,
}
_SIZE = (4.4, 2.9)

Row = dict[str, Any]
Drawing = Callable[["Axes"], None]


class Chart(NamedTuple):
    caption: str
    source: str  # a data URL


def render(draw: Drawing, form: str = "svg", size: tuple[float, float] = _SIZE) -> bytes:
    """Call `draw` on new axes of `size` inches, and return an "svg", "png" or "pdf" file."""

    def fill(figure: "Figure") -> None:
        draw(figure.add_subplot())
        figure.tight_layout(pad=0.4)  # once: a layout engine would draw the figure twice more
        figure.set_layout_engine(None)

    return render_figure(fill, form, size)


def render_figure(fill: Callable[["Figure"], None], form: str, size: tuple[float, float]) -> bytes:
    """Like `render`, for a function that makes its own axes and lays them out."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # such as glyphs that only the browser has
        figure, file = Figure(size), io.BytesIO()
        fill(figure)
        undated = {"svg": {"Date": None, "Creator": None}, "pdf": {"CreationDate": None}}
        figure.savefig(file, format=form, dpi=150, metadata=undated.get(form))
    return file.getvalue()


def chart(caption: str, draw: Drawing, size: tuple[float, float] = _SIZE) -> Chart:
    return Chart(caption, data_url(render(draw, size=size)))


def data_url(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Hashable, ...], list[Row]]:
    """Group rows by their values for `keys`."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[key] for key in keys)].append(row)
    return groups
