"""The optimum as a piecewise formula in one symbol."""

from collections.abc import Sequence
from concurrent.futures import Executor

from exactvsi import tuning
from exactvsi.arithmetic.boundary import exported
from exactvsi.arithmetic.conditions import Condition, solution_set
from exactvsi.arithmetic.extensions import DISCOUNT, symbols_of
from exactvsi.arithmetic.intervals import Interval, common
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.checker.claims import AtLeast, AtMost, Empty
from exactvsi.checker.symbolic.claims import Optima, Part, Piece, Sample, SymbolicEvidence
from exactvsi.checker.symbolic.replay import facts_of
from exactvsi.errors import InputError, quoted
from exactvsi.model.arguments import amount, whole
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.parameters import domain, read_assumptions, varying, with_symbols_of
from exactvsi.progress import Deadline
from exactvsi.questions.conditions import symbolic_certificate
from exactvsi.questions.refinement import refine
from exactvsi.questions.results import Sweep
from exactvsi.questions.samples import Family, Sampling
from exactvsi.questions.workers import Workers
from exactvsi.symbolic.pieces import implied, needed, pieces_of, uncovered, with_short_ends


def sweep(
    game: Game,
    vary: str | None = None,
    *,
    between: tuple[NumberLike, NumberLike] | None = None,
    assume: object = (),
    maximize: ObjectiveLike = None,
    average: bool = False,
    samples: int = tuning.SAMPLES,
    workers: int | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    equilibrium: str = "correlated",
) -> Sweep:
    """The worth of the best exact equilibrium, as formulas in one symbol that are each proved on a whole interval.

    `vary` is the game's one free parameter, or `"discount"`. The game is solved at no more than `samples` values, on
    all cores, on so many `workers`, or on any `concurrent.futures` executor.

    >>> from exactvsi import example
    >>> for interval, optimum in sweep(example("dilemma"), "discount", maximize="Row", average=True, workers=1).pieces:
    ...     print(interval, optimum)
    [0, 1/7) 3
    [1/7, 1/4) 8 + 7*discount
    [1/4, 1) 39/4
    """
    game = varying(with_symbols_of(game, assume, vary).under(equilibrium), vary, average=average)
    family, region = family_of(game, maximize, read_assumptions(game, assume), between)
    most, symbol = whole("samples", samples, least=1), family.symbol
    with Deadline(time_limit).catching_interrupt() as deadline, Workers(deadline, workers, executor) as team:
        known = Sampling(family.optimum, lambda parts: uncovered(region, pieces_of(parts, region, symbol)), team, most)
        reason, parts = refine(known, [Sampling.samples]).reason, known.parts
    pieces = with_short_ends(pieces_of(parts, region, symbol), region)
    gaps = uncovered(region, pieces)
    pieces, brackets = _with_samples(pieces, [part for part in parts if part.interval.is_point], gaps)
    claim = Optima(symbol, tuple(pieces), tuple(brackets))
    used = (part for where, fact in facts_of(claim) for part in needed(implied(parts, fact, [where], symbol)))
    certificate = symbolic_certificate(game, family.objective, claim, SymbolicEvidence(parts=tuple(used)))
    listed = (
        symbol,
        exported(tuple(pieces), symbols=game.sympy_symbols),
        tuple(brackets),
        tuple(gaps := uncovered(region, pieces)),
    )
    return Sweep("stopped" if gaps else "solved", family.objective.name, *listed, certificate, reason * bool(gaps))


def family_of(
    game: Game, maximize: ObjectiveLike, assumptions: Sequence[Condition], between: object = None
) -> tuple[Family, list[Interval]]:
    """With the values of the symbol that make a game and meet the assumptions."""
    if not game.parameters:
        raise InputError(
            f"no symbol is free; to make the discount factor one, give --vary {DISCOUNT} (vary= in Python)"
        )
    symbol, *others = game.parameters
    if others:
        raise InputError(
            f"only one symbol may be free here, but {', '.join(game.parameters)} are; "
            "give the others values with --set (with_values in Python)"
        )
    require_only(symbol, *(formula for formula, _ in assumptions))
    region = solution_set([*domain(game), *assumptions], symbol)
    if between is not None:
        if not isinstance(between, tuple | list) or len(between) != 2:
            raise InputError(f"expected two numbers, found {quoted(between)}", "between")
        low, high = (amount("between", end) for end in between)
        if low >= high:
            raise InputError("the first value must be below the second", "between")
        region = common(region, [Interval(low, high, (True, True))])
    if not region:
        raise InputError(
            f"no value of {symbol} in this range makes a game, with chances in [0, 1] and a discount in [0, 1)"
        )
    return Family(game, Objective.of(game, maximize), symbol), region


def require_only(symbol: str, *formulas: object) -> None:
    for other in set(symbols_of(*formulas)) - {symbol}:
        raise InputError(f"only {symbol} may be free here, and not {other}")


def _with_samples(
    pieces: list[Piece], parts: Sequence[Part], gaps: Sequence[Interval]
) -> tuple[list[Piece], list[Sample]]:
    """The best bracket at each value in a gap. Where there is no equilibrium, that is a piece."""
    pieces, samples = list(pieces), []
    for point in dict.fromkeys(part.interval for part in parts if common(gaps, [part.interval])):
        claims = [part.claim for part in parts if part.interval == point]
        uppers, values = ([claim.bound for claim in claims if isinstance(claim, side)] for side in (AtMost, AtLeast))
        if Empty() in claims:
            pieces.append(Piece(point, None))
        else:
            samples.append(Sample(point.inner(), min(uppers), max(values, default=None)))
    return sorted(pieces, key=lambda piece: piece.interval.inner()), sorted(samples, key=lambda sample: sample.at)
