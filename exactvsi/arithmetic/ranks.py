"""Linear independence, found modulo a prime. Columns that are independent there are so in the integers too."""

from flint import fmpz_mat, nmod_mat

PRIME = 2**61 - 1


def independent_columns(matrix: fmpz_mat) -> list[int]:
    """The first columns that span the others."""
    echelon, rank = nmod_mat(matrix, PRIME).rref()
    chosen: list[int] = []
    for column in range(matrix.ncols()):
        if len(chosen) < rank and int(echelon[len(chosen), column]):
            chosen.append(column)
    return chosen
