"""Polynomials as a theorist writes them: `R - T + discount*(T - P)`, and `1 - discount` rather than `-discount + 1`."""

from collections.abc import Mapping, Sequence

from flint import fmpq

Terms = Mapping[tuple[int, ...], fmpq]  # by the exponents of the symbols


def quotient_text(
    constant: fmpq, factors: Sequence[tuple[Terms, int]], symbols: Sequence[str], main: str
) -> tuple[str, str]:
    """A numerator and a denominator, from factors with whole coefficients. Terms are collected by powers of `main`."""
    signed = []
    for terms, power in sorted(factors, key=lambda factor: (len(factor[0]), sorted(factor[0].items()))):
        if terms[min(terms, key=_rank)] < 0:
            terms, constant = _negated(terms), constant * (-1) ** (power % 2)
        signed.append((terms, power))
    for position, (terms, power) in enumerate(signed):
        if constant < 0 and power % 2 and min(terms.values()) < 0 and (power > 0 or all(map(sum, terms))):
            signed[position], constant = (_negated(terms), power), -constant

    def product(whole: object, own: Sequence[tuple[Terms, int]]) -> str:
        if whole == 1 and len(own) == 1 and own[0][1] == 1:
            return _collected(own[0][0], symbols, main)
        bases = (_factor(_collected(terms, symbols, main), len(terms)) for terms, _ in own)
        return _product(whole, [_power(base, power) for base, (_, power) in zip(bases, own)])

    top = product(constant.p, [(terms, power) for terms, power in signed if power > 0])
    bottom = product(constant.q, [(terms, -power) for terms, power in signed if power < 0])
    return top, "" if bottom == "1" else bottom


def _rank(powers: tuple[int, ...]) -> tuple[int, list[int]]:
    return sum(powers), [-power for power in powers]


def _negated(terms: Terms) -> Terms:
    return {powers: -coefficient for powers, coefficient in terms.items()}


def _power(base: str, power: int) -> str:
    return base if power == 1 else f"{base}**{power}"


def _factor(text: str, terms: int) -> str:
    return f"({text})" if terms > 1 else text


def _product(coefficient: object, factors: Sequence[str]) -> str:
    return (
        {"1": "", "-1": "-"}.get(str(coefficient), f"{coefficient}*") + "*".join(factors)
        if factors
        else str(coefficient)
    )


def _sum(parts: list[str]) -> str:
    first = next((k for k, part in enumerate(parts) if part[0] != "-"), 0)
    return " + ".join([parts.pop(first), *parts]).replace(" + -", " - ")


def _monomials(terms: Terms, symbols: Sequence[str]) -> list[str]:
    ranked = sorted(terms, key=_rank)
    return [_product(terms[own], [_power(name, k) for name, k in zip(symbols, own) if k]) for own in ranked]


def _collected(terms: Terms, symbols: Sequence[str], main: str) -> str:
    """Powers of `main` that have the same coefficient, up to its sign, share it."""
    if main not in symbols:
        return _sum(_monomials(terms, symbols))
    place = symbols.index(main)
    by_power: dict[int, dict[tuple[int, ...], fmpq]] = {}
    for powers in sorted(terms, key=lambda powers: (powers[place], _rank(powers))):
        by_power.setdefault(powers[place], {})[(*powers[:place], 0, *powers[place + 1 :])] = terms[powers]
    parts, shared = [], dict[str, list[str]]()
    for power, own in by_power.items():
        if not power or len(own) == 1:
            parts += _monomials({(*m[:place], power, *m[place + 1 :]): c for m, c in own.items()}, symbols)
            continue
        plus, minus = (_sum(_monomials(either, symbols)) for either in (own, _negated(own)))
        flipped = minus in shared or plus[0] == "-"
        shared.setdefault(minus if flipped else plus, []).append("-" * flipped + _power(main, power))
    for coefficient, own_powers in shared.items():
        parts.append(f"{_factor(_sum(list(own_powers)), len(own_powers))}*({coefficient})")
    return _sum(parts)
