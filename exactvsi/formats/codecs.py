"""The parts from which a certificate's JSON is written and read. Where symbols are declared, numbers may hold them."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from exactvsi.arithmetic.figures import figure
from exactvsi.arithmetic.numbers import Number, exact_text, rational
from exactvsi.errors import InputError, quoted, within
from exactvsi.formats.json_text import mapping, record, sequence

_REQUIRED = object()
_KEYS = {"continuation": "onward", "threats": "floors", "facets": "sides", "low": "from", "high": "to"}
_KEYS["is_minimized"] = "minimize"


class Codec(NamedTuple):
    """How one kind of value is written to JSON and read back, side by side so that the two cannot drift apart."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]
    default: Any = _REQUIRED


def newer(item: Codec, default: object) -> Codec:
    """A field of version 2 in the claim, its tolerance, the game or the evidence, left out at its default."""
    return item._replace(default=default)


def same(value: Any) -> Any:
    return value


def typed(kind: type, meaning: str) -> Codec:
    def read(value: object) -> object:
        if type(value) is not kind:
            raise InputError(f"expected {meaning}, found {quoted(value)}")
        return value

    return Codec(same, read)


def listed(item: Codec, length: int | None = None) -> Codec:
    return Codec(
        lambda values: [item.write(value) for value in values],
        lambda values: tuple([item.read(value) for value in sequence(values, length)]),
    )


def keyed(item: Codec, parts: int = 1) -> Codec:
    """A mapping whose keys are indices, such as "3", or several of them, such as "1 0 2"."""
    write_key: Callable[[Any], str] = str if parts == 1 else lambda key: " ".join(map(str, key))
    write, read = item.write, item.read
    return Codec(
        lambda values: {write_key(key): write(value) for key, value in values.items()},
        lambda values: {_read_key(key, parts): read(value) for key, value in mapping(values).items()},
    )


@lru_cache(maxsize=2**16)
def _read_key(key: str, parts: int) -> int | tuple[int, ...]:
    indices = tuple(int(part) for part in key.split(" ") if part.isdecimal() and len(part) < 12)
    if len(indices) != parts or " ".join(map(str, indices)) != key:
        raise InputError(f"expected a key of {parts} whole numbers, found {quoted(key)}")
    return indices[0] if parts == 1 else indices


def optional(item: Codec) -> Codec:
    return Codec(lambda v: None if v is None else item.write(v), lambda v: None if v is None else item.read(v))


def _key(field: str) -> str:
    return _KEYS.get(field, field)


def read_fields(value: object, codecs: Mapping[str, Codec], others: Sequence[str] = ()) -> dict[str, Any]:
    required = [_key(name) for name, codec in codecs.items() if codec.default is _REQUIRED]
    later = [_key(name) for name, codec in codecs.items() if codec.default is not _REQUIRED]
    found, read = record(value, [*required, *others], later), {}
    for name, codec in codecs.items():
        with within(key := _key(name)):
            read[name] = codec.read(found[key]) if key in found else codec.default
    return read


def write_fields(value: object, codecs: Mapping[str, Codec]) -> dict[str, Any]:
    return {
        _key(name): codec.write(getattr(value, name))
        for name, codec in codecs.items()
        if codec.default is _REQUIRED or getattr(value, name) != codec.default
    }


def uses_newer(value: object, codecs: Mapping[str, Codec]) -> bool:
    return any(c.default is not _REQUIRED and getattr(value, name) != c.default for name, c in codecs.items())


def fields_of(kind: Callable[..., Any], **codecs: Codec) -> Codec:
    return Codec(lambda value: write_fields(value, codecs), lambda value: kind(**read_fields(value, codecs)))


def numbered(item: Codec) -> Codec:
    """A long list, whose errors name the entry."""

    def read(values: object) -> tuple[Any, ...]:
        entries = []
        for position, value in enumerate(sequence(values)):
            with within(f"entry {position}"):
                entries.append(item.read(value))
        return tuple(entries)

    return Codec(listed(item).write, read)


def _write_number(value: Number) -> str:
    try:
        return f"{int(value.p)}/{int(value.q)}".removesuffix("/1")  # type: ignore[union-attr]
    except (AttributeError, ValueError):  # algebraic or very long; the line above is only the fast way
        return str(value)


INDEX, FLAG, TEXT = typed(int, "a whole number"), typed(bool, "true or false"), typed(str, "text")
NUMBER, FIGURE, RATIONAL = Codec(_write_number, figure), Codec(exact_text, figure), Codec(str, rational)
SPARSE = keyed(NUMBER)
