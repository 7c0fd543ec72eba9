"""Names and numbers as a picture writes them."""

import re

from matplotlib import rcParams
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.textpath import text_to_path

from exactvsi.arithmetic.numbers import Number
from exactvsi.errors import notify
from exactvsi.presentation.notebooks import short_number
from exactvsi.presentation.pages import shown

AT_MOST = "\N{LESS-THAN OR EQUAL TO}"


def literal(name: str, length: int = 40) -> str:
    """A name from a user's file. Matplotlib must not take it for mathematics, or draw two names as the same boxes."""
    text = shown(name, length)
    fonts = [get_font(findfont(FontProperties(family=[family]))) for family in rcParams["font.family"]]
    if missing := {ord(x): ascii(x)[1:-1] for x in text if not any(font.get_char_index(ord(x)) for font in fonts)}:
        notify("the font lacks some letters, which are spelt as codes; add a font to Matplotlib's font.family")
    return shown(text.translate(missing), length).replace("$", r"\$")


def numeral(value: Number) -> str:
    return typeset(short_number(value))


def typeset(text: str) -> str:
    """A number's text with the signs of print, as on the axes."""
    return re.sub(r"(?:\*)?sqrt\((\d+)\)", "\N{SQUARE ROOT}\\1", text).replace("-", "\N{MINUS SIGN}")


def width(text: str, points: float, *, bold: bool = False) -> float:
    """In inches."""
    font = FontProperties(size=points, weight="bold" if bold else "normal")
    return text_to_path.get_text_width_height_descent(text.replace(r"\$", "$"), font, ismath=False)[0] / 72
