"""What a command hands back."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple


class Exit(IntEnum):
    OK = 0
    REFUTED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 70  # a bug must never look like a refutation
    INTERRUPTED = 130


File = tuple[str | None, Callable[[str], object]]  # a path, if the user gave one, and what writes to it


class Report(NamedTuple):
    """`data` is printed for `--json`, with exact numbers as strings; `text` is printed otherwise.

    `subject` is what `--latex` typesets, and `setting` says what its numbers are about. The `files` are written
    once the answer is in hand, so that a failure to write them cannot cost it.
    """

    exit: Exit
    data: dict[str, Any]
    text: str
    subject: object = None
    setting: str = ""
    files: Sequence[File] = ()

    def writing(self, *files: File) -> "Report":
        return self._replace(files=files)


def answer(
    status: str, about: str, lines: list[str], data: dict[str, Any], result: object, setting: str, remark: str = ""
) -> Report:
    """The report on a question. Its status or verdict heads the text, and decides the exit."""
    exits = {"solved": Exit.OK, "empty": Exit.OK, "proved": Exit.OK, "refuted": Exit.REFUTED}
    text = "\n".join([f"{status}{remark} ({about})", *lines])
    return Report(exits.get(status, Exit.UNDECIDED), data, text, result, setting)
