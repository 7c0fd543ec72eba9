"""The names of players, states and actions, which stand for numbers."""

from collections.abc import Mapping, Sequence

from exactvsi.errors import InputError, quoted, unknown

PRINCIPAL = "principal"


def numbering(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def look_up(kind: str, name: object, numbers: Mapping[str, int]) -> int:
    if not isinstance(name, str) or name not in numbers:
        raise unknown(kind, name, numbers)
    return numbers[name]


def require_names(names: Sequence[object], place: str, *, allow_none: bool = False) -> None:
    if not names and not allow_none:
        raise InputError("there must be at least one", place)
    seen = set()
    for name in names:
        if not isinstance(name, str) or not name:
            raise InputError(f"a name must be non-empty text, not {quoted(name)}", place)
        if any("\ud800" <= character <= "\udfff" for character in name):
            raise InputError(f"the name {quoted(name)} holds half of a Unicode surrogate pair", place)
        if name in seen:
            raise InputError(f"the name {quoted(name)} is repeated", place)
        seen.add(name)


def assignments_in(text: str) -> list[tuple[str, str]]:
    """Split at the commas that end a number, so that names and CRootOf may hold commas of their own."""
    pairs, pending = [], ""
    for piece in text.split(","):
        pending += piece
        name, sign, value = pending.rpartition("=")
        if sign and value.count("(") <= value.count(")"):
            pairs.append((name.strip(), value))
            pending = ""
        else:
            pending += ","
    if pending:
        raise InputError(f"expected NAME=NUMBER, found {quoted(pending[:-1])}")
    return pairs
