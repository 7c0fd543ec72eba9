"""How an object appears in a notebook, without its class depending on the code that draws it."""

from collections.abc import Callable
from typing import ClassVar


class Showable:
    """The package's `__init__` supplies `html`."""

    html: ClassVar[Callable[[object], str]]

    def _repr_html_(self) -> str:
        return Showable.html(self)
