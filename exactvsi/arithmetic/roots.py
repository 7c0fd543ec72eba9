"""The real roots of an irreducible integer polynomial of degree 2 or more, as intervals with rational ends.

Such a polynomial has no rational or repeated root, so its sign at a rational point is never 0 and changes at each
root. All the arithmetic is exact.
"""

from itertools import pairwise

from flint import fmpq, fmpz, fmpz_poly

from exactvsi import limits
from exactvsi.errors import InputError

Enclosure = tuple[fmpq, fmpq]


def isolate(polynomial: fmpz_poly) -> list[Enclosure]:
    """An open interval round each real root, in order, by bisection with Descartes' rule of signs."""
    *lower, leading = polynomial.coeffs()
    # Fujiwara: every root is smaller than twice the largest |c_k / c_n| ** (1 / (n - k)).
    exponents = ((c.bit_length() - leading.bit_length()) // (len(lower) - k) + 1 for k, c in enumerate(lower))
    bound = fmpz(2) ** (max(0, *exponents) + 1)
    # Each interval carries the polynomial moved so that the interval is (0, 1).
    pending = [(fmpq(-bound), fmpq(bound), polynomial(fmpz_poly([-bound, 2 * bound])))]
    found, work = [], 0
    while pending:
        low, high, moved = pending.pop()
        if (work := work + moved.degree() * moved.height_bits()) > limits.ROOT_WORK:
            raise InputError("the polynomial's roots lie too close together to be told apart within the limit on work")
        changes = _sign_changes(fmpz_poly(moved.coeffs()[::-1])(fmpz_poly([1, 1])))
        if changes == 1:
            found.append((low, high))
        elif changes:
            left = fmpz_poly([c << (moved.degree() - k) for k, c in enumerate(moved.coeffs())])
            left //= left.content()
            middle = (low + high) / 2
            pending += [(middle, high, left(fmpz_poly([1, 1]))), (low, middle, left)]
    return found


def _sign_changes(polynomial: fmpz_poly) -> int:
    """At least the number of positive roots, and of the same parity."""
    return sum(a != b for a, b in pairwise(c > 0 for c in polynomial.coeffs() if c))


def narrow(polynomial: fmpz_poly, interval: Enclosure, bits: int) -> Enclosure:
    """The same root's interval, at most 2**-bits wide. The secant only guesses; a change of sign decides."""
    (low, high), zoom = interval, 2
    while (excess := ((high - low) * fmpz(2) ** bits).ceil()) > 1:
        zoom = min(zoom, excess.bit_length())
        at_low, at_high, parts = polynomial(low), polynomial(high), fmpz(2) ** zoom
        step = (high - low) / parts
        guess = low + step * (parts * at_low / (at_low - at_high)).floor()
        if (polynomial(guess) > 0) != (polynomial(guess + step) > 0):
            low, high, zoom = guess, guess + step, 2 * zoom
        else:
            middle, zoom = (low + high) / 2, max(zoom // 2, 2)
            low, high = (middle, high) if (polynomial(middle) > 0) == (at_low > 0) else (low, middle)
    return low, high
