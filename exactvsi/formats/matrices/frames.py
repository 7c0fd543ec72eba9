r"""The form that `convert` writes, in which every cell's place says what it is, however the names look.

It is one full grid of pairs with `Ann \ Bob` in its corner, or two of single payoffs with the same names round both.
"""

from collections.abc import Sequence

from exactvsi.formats.matrices.cells import is_payoff, listed, single

Cells = Sequence[str]


def frame_headers(rows: Sequence[Cells]) -> tuple[int, ...]:
    """The positions of the headers, if the rows have that form."""
    if len(rows) < 2 or len(rows[0]) < 2 or not all(len(row) == len(rows[0]) and all(row) for row in rows):
        return ()
    if " \\ " in rows[0][0] and all(len(listed(cell) or ()) == 2 for row in rows[1:] for cell in row[1:]):
        return (0,)
    half = len(rows) // 2
    (first, *upper), (second, *lower) = rows[:half], rows[half:]
    if not upper or first[0] == second[0] or all(map(is_payoff, (*first, second[0], *(row[0] for row in upper)))):
        return ()
    is_repeated = list(first[1:]) == list(second[1:]) and [row[0] for row in upper] == [row[0] for row in lower]
    return (0, half) if is_repeated and all(single(cell) for row in (*upper, *lower) for cell in row[1:]) else ()
