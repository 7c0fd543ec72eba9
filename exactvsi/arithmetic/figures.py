"""Reading a value that may be a formula, where symbols are declared, and is otherwise a number."""

from typing import Any

from exactvsi.arithmetic.extensions import Irrational, Symbolic, declared
from exactvsi.arithmetic.numbers import number, rational


def figure(value: object) -> Any:
    """An exact number, or a formula in the declared symbols. A SymPy expression declares its own.

    >>> from exactvsi.arithmetic.extensions import declaring
    >>> with declaring(["T", "R"]):
    ...     figure("(T^2 - R^2) / (2*T + 2*R)"), figure("T/T")
    ((T - R)/2, 1)
    """
    if declared() if isinstance(value, str) else getattr(value, "free_symbols", None):
        from exactvsi.arithmetic.formula_reading import read_formula

        return read_formula(value)
    return value if isinstance(value, Symbolic) else number(value)


def quantity(value: object) -> Any:
    """Like `figure`, where a number must be rational."""
    found = figure(value)
    return rational(found) if isinstance(found, Irrational) else found
