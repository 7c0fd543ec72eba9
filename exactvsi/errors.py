"""The ways in which exactvsi objects to its input, remarks on it, or gives up."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Input that cannot be used, with the file, the place in it and the cause."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class InvalidCertificate(Exception):
    """A certificate that can be read but does not prove its claim. The message names the step that fails."""


class Stuck(Exception):
    """The work in hand cannot go on, usually for want of time or memory. It never carries a result."""


class Notice(UserWarning):
    """Something that the user should know although the work goes on."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=3)


class within:
    """A context that puts an outer place, or the file, on any InputError that passes."""

    def __init__(self, place: str = "", *, file: str = "") -> None:
        self.place, self.file = place, file

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, InputError) and not error.file:
            error.place = ", ".join(part for part in (self.place, error.place) if part)
            error.file = self.file


def quoted(value: object) -> str:
    """A value from the input, short and free of control characters."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones."""
    names = list(known)
    close = get_close_matches(str(name)[:100], [other for other in names[:1000] if len(other) <= 100], n=1)
    listed = ", ".join(map(quoted, names[:8])) + (", ..." if len(names) > 8 else "")
    hint = f"did you mean {quoted(close[0])}?" if close else f"expected {listed or 'none here'}"
    return InputError(f"unknown {kind} {quoted(name)}; {hint}")
