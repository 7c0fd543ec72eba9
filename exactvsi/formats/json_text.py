"""Strict JSON: decimals stay exact, a repeated key is an error, and every shape is checked by name."""

import json
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from exactvsi import limits
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.formats.files import PathLike, read_text


class _Repeated(dict[str, Any]):
    """An object that gave `key` twice. It is reported where it is used, since only then is its place known."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        found = _Repeated(found)
        found.key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return found


def parse_json(text: str) -> Any:
    try:
        return json.loads(
            text,
            parse_float=Decimal,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else Decimal(digits),
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {error.msg}", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError("the JSON is nested far deeper than any exactvsi format") from None
    except InvalidOperation:
        raise InputError(f"a number's exponent is beyond the limit of {limits.EXPONENT}") from None


def read_json(path: PathLike) -> Any:
    with within(file=str(path)):
        return parse_json(read_text(path))


def json_text(value: Any, depth: int) -> str:
    """JSON with one entry to a line down to `depth`, and compact below it."""
    return _indented(value, depth, "") + "\n"


def _indented(value: Any, depth: int, margin: str) -> str:
    if not (depth and isinstance(value, dict | list) and value and _nested(value)):
        return json.dumps(value, ensure_ascii=False)
    inner = margin + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _indented(item, depth - 1, inner) for item in value) + "]"
    lines = (f"{inner}{json.dumps(k, ensure_ascii=False)}: {_indented(v, depth - 1, inner)}" for k, v in value.items())
    return "{\n" + ",\n".join(lines) + "}"


def _nested(value: dict[str, Any] | list[Any]) -> bool:
    return any(isinstance(item, dict | list) for item in (value.values() if isinstance(value, dict) else value))


def mapping(value: object) -> Mapping[str, Any]:
    if type(value) is dict:
        return value
    if isinstance(value, _Repeated):
        raise InputError(f"the key {quoted(value.key)} is repeated")
    if not isinstance(value, Mapping):
        raise InputError(f"expected an object {{...}}, found {quoted(value)}")
    return value


def sequence(value: object, length: int | None = None) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"expected a list [...], found {quoted(value)}")
    if length is not None and len(value) != length:
        raise InputError(f"expected {length} entries, found {len(value)}")
    return value


def record(value: object, required: Collection[str], optional: Collection[str] = ()) -> Mapping[str, Any]:
    """An object with all the required keys and no unknown ones."""
    found = mapping(value)
    for key in found:
        if key not in required and key not in optional:
            raise unknown("key", key, [*required, *optional])
    for key in required:
        if key not in found:
            raise InputError(f"the key {key!r} is missing")
    return found


def require_format(value: object, expected: str, *, optional: bool = False) -> None:
    found = mapping(value).get("format", expected if optional else None)
    if found != expected:
        newer = isinstance(found, str) and found.startswith(expected.rpartition("/")[0] + "/")
        hint = "; a newer exactvsi may read it" if newer else ""
        raise InputError(f"expected {expected!r}, found {'none' if found is None else quoted(found)}{hint}", "format")
