"""Optimal correlated equilibria of stochastic games, with an exact certificate for every answer.

`__init__.pyi` lists the public API. Each name loads on first use, so that the command line starts at once.
"""

import lazy_loader

from exactvsi.showable import Showable

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _html(shown: object) -> str:
    from exactvsi.presentation.notebooks import html

    return html(shown)


def _latex(shown: object) -> str | None:
    from exactvsi.presentation.typesetting import latex_if_small

    return latex_if_small(shown)


Showable.html, Showable.latex = _html, _latex
