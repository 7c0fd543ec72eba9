"""A Boolean formula in conjunctive normal form. A literal is a variable's number, negated for its negation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from flint import fmpq

from exactvsi.errors import InputError, quoted, within

Assignment = tuple[int, ...]  # the true literal of each variable, in order


@dataclass(frozen=True, init=False, repr=False)
class Formula:
    """Clauses of any length, kept as given, with their repeated and opposite literals.

    >>> Formula([[1, -2], [2], [-1]]).satisfied([1, 2])
    2/3
    """

    clauses: tuple[tuple[int, ...], ...]

    def __init__(self, clauses: Iterable[Iterable[int]]) -> None:
        with within("clauses"):
            if not isinstance(clauses, Iterable) or not (listed := tuple(map(_literals, clauses))):
                raise InputError("there must be at least one")
        object.__setattr__(self, "clauses", listed)

    @cached_property
    def variables(self) -> tuple[int, ...]:
        """Those that occur in a clause."""
        return tuple(sorted({abs(literal) for clause in self.clauses for literal in clause}))

    def assignment(self, literals: Iterable[int]) -> Assignment:
        """The literals of the formula's own variables, which must each have exactly one."""
        with within("assignment"):
            true = set(_literals(literals))
            for variable in self.variables:
                if (variable in true) == (-variable in true):
                    raise InputError(f"variable {variable} has {'both values' if variable in true else 'no value'}")
        return tuple(variable if variable in true else -variable for variable in self.variables)

    def satisfied(self, literals: Iterable[int]) -> fmpq:
        """The share of the clauses that an assignment satisfies."""
        true = set(self.assignment(literals))
        return fmpq(sum(not true.isdisjoint(clause) for clause in self.clauses), len(self.clauses))

    def __repr__(self) -> str:
        return f"<Formula: {len(self.variables)} variables, {len(self.clauses)} clauses>"


def _literals(given: object) -> tuple[int, ...]:
    if not isinstance(given, Iterable) or isinstance(given, str | bytes | Mapping):
        raise InputError(f"expected a list of literals such as [1, -2], found {quoted(given)}")
    literals = tuple(given)
    for literal in literals:
        if isinstance(literal, bool) or not isinstance(literal, Integral) or literal == 0:
            raise InputError(f"a literal is a whole number other than 0, not {quoted(literal)}")
    return tuple(map(int, literals))
