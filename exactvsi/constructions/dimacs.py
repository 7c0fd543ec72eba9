"""DIMACS CNF formulas, and the assignments that SAT solvers print.

A clause ends at its 0, wherever the lines break. Lines that start with `c` are comments, a line `%` ends the formula
as in SATLIB, and the last 0 may be missing. The header may be missing too, but if present its counts must be true.
"""

import re
from collections.abc import Iterator

from exactvsi.constructions.formula import Formula
from exactvsi.errors import InputError, notify, quoted, within
from exactvsi.formats.files import PathLike, read_text

_HEADER = re.compile(r"p\s+cnf\s+([0-9]{1,18})\s+([0-9]{1,18})", re.IGNORECASE)
_LITERAL = re.compile(r"[-+]?[0-9]{1,18}")


def load_formula(path: PathLike) -> Formula:
    """Read a DIMACS CNF file, which may be compressed with gzip."""
    with within(file=str(path)):
        return formula_from_dimacs(read_text(path))


def formula_from_dimacs(text: str) -> Formula:
    header: re.Match[str] | None = None
    clauses: list[list[int]] = [[]]
    lines = _content(text)
    for place, line in lines:
        if line == "%":
            break
        with within(place):
            if line[0] in "pP":
                if header or clauses != [[]]:
                    raise InputError("the header must come once, before the clauses")
                if not (header := _HEADER.fullmatch(line)):
                    raise InputError(f"expected the header 'p cnf VARIABLES CLAUSES', found {quoted(line)}")
                continue
            for literal in _numbers(line):
                if header and abs(literal) > int(header[1]):
                    raise InputError(f"variable {abs(literal)} is beyond the {header[1]} that the header declares")
                if literal:
                    clauses[-1].append(literal)
                else:
                    clauses.append([])
    for place, line in lines:
        if line != "0":
            raise InputError(f"found {quoted(line)} after the '%' that ends the formula", place)
    if not clauses[-1]:
        clauses.pop()
    elif header is None and len(clauses) == 1:
        raise InputError("there is no header 'p cnf VARIABLES CLAUSES', and no clause that ends in 0")
    else:
        notify("the last clause has no closing 0; check that the file is whole")
    if header and len(clauses) != int(header[2]):
        raise InputError(f"the header declares {header[2]} clauses, but there are {len(clauses)}; each ends in 0")
    if not clauses:
        raise InputError("there are no clauses")
    return Formula(clauses)


def literals_from_text(text: str) -> list[int]:
    """The true literals in text such as `1,-2,3`, or in a solver's output with its `s` and `v` lines."""
    literals = []
    for place, line in _content(text.replace(",", " ")):
        if line.split() not in (["SAT"], ["s", "SATISFIABLE"]):
            with within(place):
                literals += [literal for literal in _numbers(line.removeprefix("v")) if literal]
    return literals


def _content(text: str) -> Iterator[tuple[str, str]]:
    """The lines that are neither blank nor comments, each with its place. DOS ends a file with Control-Z."""
    for number, raw in enumerate(text.rstrip().removesuffix("\x1a").split("\n"), 1):
        if (line := raw.strip()) and line[0] not in "cC":
            yield f"line {number}", line


def _numbers(line: str) -> Iterator[int]:
    for word in line.replace("\N{MINUS SIGN}", "-").split():
        if not _LITERAL.fullmatch(word):
            raise InputError(f"expected a literal such as 3 or -3, found {quoted(word)}")
        yield int(word)
