"""Strict JSON: decimals stay exact, a repeated key is an error, and every shape is checked by name."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

from exactvsi import limits
from exactvsi.errors import InputError, quoted, unknown, within
from exactvsi.formats.files import PathLike, composed, read_text

_SQUARE, _PLAIN = bytes.maketrans(b"{}", b"[]"), bytes(byte for byte in range(256) if byte not in b'[]{}"')
_compact = json.JSONEncoder(ensure_ascii=False).encode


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
    if sum(map(text.count, ",[{")) > limits.JSON_VALUES:
        raise InputError(f"the JSON holds more values than the limit of {limits.JSON_VALUES:,}")
    too_deep = InputError(f"the JSON is nested deeper than the limit of {limits.NESTING} levels")
    try:
        value = json.loads(
            text,
            parse_float=Decimal,
            parse_int=lambda digits: int(digits) if len(digits) < 100 else Decimal(digits),
            object_pairs_hook=_object,
        )
    except json.JSONDecodeError as error:
        raise InputError(f"not valid JSON: {_fault(error)}", f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise too_deep from None
    except InvalidOperation:
        raise InputError(f"a number's exponent is beyond the limit of {limits.EXPONENT}") from None
    if _is_too_deep(text):
        raise too_deep
    return value


def _is_too_deep(valid: str) -> bool:
    """Keep only the brackets outside strings, and peel off the innermost pairs once for each level."""
    marks = valid.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"").translate(_SQUARE, _PLAIN)
    brackets = b"".join(marks.replace(b'""', b"").split(b'"')[::2])
    for _ in range(limits.NESTING):
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def _fault(error: json.JSONDecodeError) -> str:
    """The slips that people make by hand, in their own terms."""
    before, after = error.doc[: error.pos].rstrip()[-1:], error.doc[error.pos : error.pos + 20]
    if not (before or after):
        return "the file is empty"
    if not after or error.msg.startswith("Unterminated"):
        return "the file ends too early"
    if re.match(r",\s*[]}]", before + after) or re.match(r",\s*[]}]", after):
        return "a comma follows the last entry"
    if after.startswith(("//", "/*", "#", "```")):
        return "comments and code fences are not allowed"
    if after[0] in "'\u201c\u201d\u2018":
        return "text needs straight double quotes"
    if after[0] == "/" and before.isdigit():
        return 'a fraction needs quotes, as in "1/3"'
    return error.msg


def read_json(path: PathLike) -> Any:
    with within(file=str(path)):
        return parse_json(read_text(path))


def json_text(value: Any, depth: int) -> str:
    """JSON with one entry to a line down to `depth`, and compact below it."""
    text = _indented(value, depth, "") + "\n"
    # Reading composes accents; escapes keep a name that would change.
    return text if composed(text) == text else re.sub(r"[^\x00-\x7f]+", lambda run: json.dumps(run[0])[1:-1], text)


def _indented(value: Any, depth: int, margin: str) -> str:
    if not (depth and isinstance(value, dict | list) and value and _nested(value)):
        return _compact(value)
    inner = margin + " "
    if isinstance(value, list):
        return "[\n" + ",\n".join(inner + _indented(item, depth - 1, inner) for item in value) + "]"
    lines = (f"{inner}{_compact(k)}: {_indented(v, depth - 1, inner)}" for k, v in value.items())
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


def require_format(value: object, first: str, *, optional: bool = False, newest: int = 1) -> None:
    """The file's version must be one from that of `first` up to `newest`. If `optional`, it may be left out."""
    stem = first.rpartition("/")[0]
    known = [f"{stem}/{version}" for version in range(1, newest + 1)]
    found = mapping(value).get("format", known[-1] if optional else None)
    if found not in known:
        hint = "; a newer exactvsi may read it" if isinstance(found, str) and found.startswith(f"{stem}/") else ""
        expected = " or ".join(map(repr, known))
        raise InputError(f"expected {expected}, found {'none' if found is None else quoted(found)}{hint}", "format")
