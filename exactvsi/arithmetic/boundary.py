"""Numbers as they leave the package: every plain `fmpq` becomes a `Rational`, which behaves as Python's numbers do."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar, cast

from flint import fmpq

from exactvsi.arithmetic import numbers
from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.rationals import Rational

Value = TypeVar("Value")


def number(value: object) -> numbers.Number:
    """The exact number that `value` spells. A float counts as the decimal that Python prints for it.

    >>> f"{number('2/3'):.3f}", number(0.1) * 10 == 1, number("sqrt(2)") < 1.5
    ('0.667', True, True)
    """
    return exported(numbers.number(value))


def exported(value: Value, *, records: bool = False, symbols: Mapping[str, Any] | None = None) -> Value:
    """The value with its numbers converted, through tuples, lists and mappings; with `records`, dataclasses too.

    Its formulas are to reach SymPy in the user's own `symbols`.
    """
    given: Any = value
    if type(given) is fmpq:
        given = Rational(given)
    elif isinstance(given, Formula) and symbols is not None:
        given = given.in_sympy_symbols(symbols)
    elif isinstance(given, tuple | list):
        items = [exported(item, records=records, symbols=symbols) for item in given]
        given = given._make(items) if hasattr(given, "_make") else type(given)(items)
    elif isinstance(given, Mapping):
        given = {key: exported(item, records=records, symbols=symbols) for key, item in given.items()}
    elif records and is_dataclass(given) and not isinstance(given, type):
        given = replace(
            given,
            **{
                f.name: exported(getattr(given, f.name), records=True, symbols=symbols) for f in fields(given) if f.init
            },
        )
    return cast("Value", given)


class Exported:
    """A dataclass for users, whose own numbers are converted. Policies and evidence inside it stay as they are."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            object.__setattr__(self, name, exported(value))
