"""How an object appears in a notebook, without its class depending on the code that draws it."""

from collections.abc import Callable
from typing import ClassVar


class Showable:
    """The package's `__init__` supplies `html` and `latex`."""

    html: ClassVar[Callable[[object], str]]
    latex: ClassVar[Callable[[object], str | None]]

    def _repr_html_(self) -> str:
        return Showable.html(self)

    def _repr_latex_(self) -> str | None:
        return Showable.latex(self)
