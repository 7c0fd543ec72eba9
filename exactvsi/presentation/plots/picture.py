"""The figure that every plot returns, and the look that they share."""

import io
from contextlib import AbstractContextManager
from math import ceil
from pathlib import PurePath
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from exactvsi.arithmetic.numbers import Number
from exactvsi.errors import InputError
from exactvsi.formats.files import PathLike, write_atomically

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7"
INK, GREY, PALE = "#222222", "#9A9A9A", "#ECECEC"
_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


class Picture(Figure):
    """A Matplotlib figure that needs no window. `complete` is false if a computation behind it stopped early."""

    complete = True

    def save(self, path: PathLike) -> None:
        """Write PNG, SVG or PDF, by the file's ending. The same picture always gives the same bytes."""
        write_atomically(path, self._rendered(picture_format(path), dpi=200))

    def _repr_png_(self) -> bytes:
        return self._rendered("png", dpi=100)

    def _rendered(self, kind: str, dpi: int) -> bytes:
        with style():
            self.savefig(output := io.BytesIO(), format=kind, dpi=dpi, metadata=_UNDATED[kind], bbox_inches="tight")
        return output.getvalue()


def picture_format(path: PathLike) -> str:
    kind = PurePath(path).suffix.lower()[1:]
    if kind not in _UNDATED:
        raise InputError("the ending must be .png, .svg or .pdf", file=str(path))
    return kind


def style() -> AbstractContextManager[None]:
    return matplotlib.rc_context(
        {
            "text.usetex": False,  # names from a file must never reach TeX
            "text.parse_math": True,
            "font.size": 9,
            "axes.titlesize": 10,
            "figure.titlesize": 11,
            "axes.spines.top": False,
            "axes.spines.right": False,
            "grid.color": "#E4E4E4",
            "axes3d.xaxis.panecolor": "white",
            "axes3d.yaxis.panecolor": "white",
            "axes3d.zaxis.panecolor": "white",
            "legend.frameon": False,
            "svg.hashsalt": "exactvsi",
            "pdf.fonttype": 42,
        }
    )


def new_picture(width: float, height: float, title: str) -> Picture:
    picture = Picture(figsize=(width, height), layout="constrained")
    picture.suptitle(title)
    return picture


def add_legend(picture: Picture, entries: dict[str, Artist]) -> None:
    columns = len(entries) if len(entries) <= 5 else ceil(len(entries) / 2)
    picture.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns, columnspacing=1.4)


def drawable(value: Number) -> float:
    if not -(10**150) < value < 10**150:
        raise InputError("the values are too large to draw; scale the rewards down")
    return float(value)
