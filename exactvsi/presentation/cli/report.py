"""What a command hands back."""

from enum import IntEnum
from typing import Any, NamedTuple


class Exit(IntEnum):
    OK = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 70  # a bug must never look like a refutation
    INTERRUPTED = 130


class Report(NamedTuple):
    """`data` is printed for `--json`, with exact numbers as strings; `text` is printed otherwise.

    `subject` is what `--latex` typesets, and `setting` says what its numbers are about.
    """

    exit: Exit
    data: dict[str, Any]
    text: str
    subject: object = None
    setting: str = ""


def answer(status: str, about: str, lines: list[str], data: dict[str, Any], result: object, setting: str) -> Report:
    """The report on a question. Its status or verdict heads the text, and decides the exit."""
    exits = {"solved": Exit.OK, "empty": Exit.OK, "proved": Exit.OK, "refuted": Exit.REFUTED}
    return Report(exits.get(status, Exit.UNDECIDED), data, "\n".join([f"{status} ({about})", *lines]), result, setting)
