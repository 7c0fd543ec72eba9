"""What each part of the solver buys: the same questions with that part turned off."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.games import FAMILIES, GROWTH
from benchmarks.measuring import heading, row
from benchmarks.models import MODELS, RELATIVES, goofspiel, medium_access, public_goods, random_matrix
from benchmarks.switching import Timing, nothing, timed
from benchmarks.ties import tied_game
from benchmarks.wider import SEVERAL_EQUILIBRIA, SMALL_DILEMMA, matrix, partnership
from exactvsi import Game, example, game_from_dict, repeated_game, solve, value_sets
from exactvsi.constructions import centipede, random_game

WORTH_KEEPING, LEAST_SECONDS = 2.0, 0.1  # a smaller difference is noise
LONG, MOST_SECONDS = 3, 60  # a question that takes longer is measured only once; or is left out
GIVEN_UP = 4.0  # times the time with everything on
ANSWERS = ("", "no policy", "stopped", "with slack", "solved", "exact")  # from worst to best
HUGE = 10**9


class Mechanism(NamedTuple):
    off: Mapping[str, object]
    sign: str  # a function that gives something whenever the mechanism may have been used
    is_compiled: bool = False


def _step(name: str) -> Mechanism:
    return _replaced(f"questions.{'searches' if name.endswith(('search', 'bound')) else 'short_cuts'}.{name}", nothing)


def _replaced(name: str, new: object) -> Mechanism:
    return Mechanism({name: new}, name)


def _tuned(sign: str = "search.driver:Search.upper", *, is_compiled: bool = False, **constants: object) -> Mechanism:
    return Mechanism({f"tuning.{name}": value for name, value in constants.items()}, sign, is_compiled)


def _none(*arguments: object, **keywords: object) -> None:
    return None


STEPS = (
    *("one_shot_program", "constant_sum", "induction", "unravelling", "simple_strategies", "transferable_utility"),
    *("stage_equilibria", "touching_bound", "stationary_play", "approximate_search", "repaired_search", "exact_search"),
    *("round_by_round", "signal_trigger"),
)
MECHANISMS = {
    **{f"`{name}`": _step(name) for name in STEPS},
    "Stick and carrot": _replaced("search.stationary.simple_profiles:_Builder._stick_and_carrot", nothing),
    "Correlated trigger": _replaced("search.stationary.simple_profiles:_Builder._correlated_trigger", nothing),
    "Minmax reversions": _replaced("search.stationary.play.minmax_reversions", lambda _: {}),
    "Minmax by backward induction": Mechanism(
        {"bounds.minmax:.never_returns": lambda _: False}, "bounds.minmax._by_backward_induction"
    ),
    "HiGHS for a stage game": _replaced(
        "search.stationary.stage_program:StageProgram.solve", lambda own, *_: None if own.gifts else own.solve_exactly()
    ),
    "Polygons": _replaced("questions.pure_polygons.has_polygons", lambda _: False),
    "Feasible cuts": _replaced("search.iteration.feasible.deepest_feasible_cuts", nothing),
    "Offsets solved at once": _tuned(SLOW_SWEEPS=HUGE),
    "Offsets by policy iteration": _tuned("search.iteration.cycles:Cycle._solved_drops", MOST_DENSE_ENTRIES=0),
    "Extrapolation": Mechanism({"search.candidates.extrapolation.extrapolate": _none}, "search.driver:Search.upper"),
    "Scaling by a game's length": _replaced("search.layout.horizons.periods_to_the_end", _none),
    "Dropping stray moves": _replaced(
        "search.candidates.surpluses.without_stray_moves", lambda candidate, *_: candidate
    ),
    "Simple halfspaces": _replaced("bounds.simple_cuts.simple_bounds", nothing),
    "Fans": _replaced("bounds.rounded_cuts:RoundedCuts._fans", _none),
    "First-order method": _tuned("search.iteration.engine:Engine.dense_multipliers", FEW_MOVES=HUGE),
    "Shortlist of joint actions": _tuned(FEW_ACTIONS=HUGE, is_compiled=True),
    "Multipliers by line search": _tuned(FEW_SEPARABLE_ACTIONS=HUGE, is_compiled=True),
    "Preferring known vertices": _tuned(THRIFT=0.0, is_compiled=True),
}


def _solving(build: Callable[[], Game], **options: Any) -> Callable[[], Callable[[], str]]:
    def ask(game: Game) -> str:
        found = solve(game, **options)
        if found.status == "stopped":
            return "no policy" if found.value is None else "stopped"
        if found.slack and not options.get("delta"):
            return "with slack"
        return "exact" if found.upper == found.value else "solved"

    return lambda: partial(ask, build())


def _pure_sets(build: Callable[[], Game]) -> Callable[[], Callable[[], str]]:
    def ask(game: Game) -> str:
        found = value_sets(game, epsilon="1e-6", equilibrium="pure")
        return "exact" if found.exact else "with slack" if found.delta else found.status

    return lambda: partial(ask, build().averaged())


def _in_rounds(rounds: int, rows: list[list[int]], discount: str) -> Game:
    """A symmetric game that is played so many times."""
    actions = range(len(rows))

    def state(later: str) -> dict[str, Any]:
        outcomes = [
            {"play": {"A": str(a), "B": str(b)}, "rewards": {"A": rows[a][b], "B": rows[b][a]}, "next": later}
            for a in actions
            for b in actions
        ]
        return {"actions": {agent: list(map(str, actions)) for agent in "AB"}, "outcomes": outcomes}

    states = {str(k): state(str(k + 1)) if k < rounds else {} for k in range(rounds + 1)}
    return game_from_dict({"discount": discount, "agents": ["A", "B"], "states": states})


def _questions() -> Iterator[tuple[str, Callable[[], Callable[[], str]]]]:
    """Roughly the cheapest first."""
    slow = ("risk-sharing 5 20 0.7", "booms", "quality-ladder 5", "medium", "large", "four-agents")
    families = {**FAMILIES, "ring 250": GROWTH["ring, 25 to 250 agents"][1]}
    for name in ("chicken", "breakup", "dilemma", "cooperation"):
        yield name, _solving(partial(example, name))
    yield "guessing, exactly", _solving(partial(example, "guessing"), maximize="A=-1", epsilon=0)
    yield "partnership at 9/10", _solving(partial(partnership, "9/10", "2/5", "1/5", "9/10"))
    unequal = partial(matrix, SMALL_DILEMMA, {"Row": "1/4", "Col": "3/4"})
    yield "dilemma at 1/4 and 3/4, pure sets", _pure_sets(unequal)
    yield "Benoit and Krishna, --rounds 30", _solving(partial(matrix, SEVERAL_EQUILIBRIA, 1, rounds=30), maximize="Row")
    yield "medium-access at 1 - 1e-9", _solving(partial(medium_access, "0.999999999"))
    yield "fish-war, with no time", _solving(MODELS["fish-war"], time_limit=0)
    yield "centipede 30", _solving(partial(centipede, agents=30, length=30))
    yield "dilemma, 200 rounds", _solving(partial(_in_rounds, 200, [[3, 0], [5, 1]], "0.99"))
    endgame = partial(_in_rounds, 10, [[4, 0, 0], [5, 1, 0], [0, 0, 3]], "0.999999999")
    yield "Benoit and Krishna, 10 rounds at 1 - 1e-9", _solving(endgame)
    indifferent = partial(repeated_game, [[[4, 1], [1, 5]], [[1, 1], [1, 5]]], discount="1/4")
    yield "a mixed minmax, exactly", _solving(indifferent, maximize="P1=-1", epsilon=0, time_limit=3)
    for name, build in MODELS.items():
        if name not in (*slow, "reservoirs"):
            yield name, _solving(lambda build=build: build().averaged())  # type: ignore[misc]
    for name in ("two-state-dilemma", "logit-pricing 15 0.3"):
        yield f"{name}, pure sets", _pure_sets(MODELS[name])
    yield "goofspiel 4 at 1 - 1e-6", _solving(partial(goofspiel, 4, "0.999999"), maximize="A")
    for discount in ("0", "1/50", "1/2"):
        zero_sum = partial(random_matrix, 40, discount, 0, zero_sum=True)
        yield f"zero-sum 40 x 40 at {discount}", _solving(zero_sum, maximize="P1", epsilon=0)
        yield f"random 50 x 50 at {discount}", _solving(partial(random_matrix, 50, discount, 0))
        yield f"public goods, 12 agents at {discount}", _solving(partial(public_goods, 12, discount))
    yield "random 50 x 50 at 1/10, seed 1", _solving(partial(random_matrix, 50, "1/10", 1))
    for seed in range(12):
        yield f"ties {seed}, exactly", _solving(partial(tied_game, seed), epsilon=0, time_limit=2)
    for name, family in families.items():
        if name not in slow:
            yield name, _solving(partial(family.build, seed=0), epsilon=family.epsilon, delta=family.epsilon)
    for name in ("small", "patient", "welfare", "three-agents"):
        yield f"{name}, no slack", _solving(partial(FAMILIES[name].build, seed=0))
    for seed in range(2):
        patient = partial(random_game, states=3, agents=2, actions=2, discount="0.9999", seed=seed)
        yield f"patient at 0.9999, seed {seed}", _solving(patient)
    for name in ("logit-pricing 15 0.3", "risk-sharing 2 200 0.4", "cournot 51"):
        yield f"{name}, pure", _solving(MODELS[name], equilibrium="pure")
    for name in ("logit-pricing 25 0.2", "cournot-grid 31 0.05", "booms 3 21 0.5", "booms 3 21 0.1"):
        yield name, _solving(RELATIVES[name])
    yield "Benoit and Krishna, 10 rounds at 1 - 1e-9, for one agent", _solving(endgame, maximize="A")
    yield "medium at 1e-2, no slack", _solving(partial(FAMILIES["medium"].build, seed=0), epsilon="1e-2")
    for name in slow:
        if name in MODELS:
            yield name, _solving(MODELS[name])
        else:
            epsilon = FAMILIES[name].epsilon
            yield name, _solving(partial(FAMILIES[name].build, seed=0), epsilon=epsilon, delta=epsilon)


def mechanisms(args: Namespace, folder: Path) -> None:
    """Each part of the solver turned off, until a question takes twice as long or gets a worse answer."""
    questions = {name: cache(prepare) for name, prepare in _questions()}
    signs = sorted({mechanism.sign for mechanism in MECHANISMS.values()})

    @cache
    def whole(name: str) -> Timing:
        return timed(questions[name](), {}, signs, MOST_SECONDS)

    def compared(mechanism: Mechanism, name: str) -> tuple[Timing, Timing]:
        """With it and without. A difference that counts is measured again, and each side counts at its quickest."""
        own = {"EXACTVSI_CACHE": str(folder / next(iter(mechanism.off)))} if mechanism.is_compiled else {}
        without = partial(timed, questions[name](), mechanism.off, [], GIVEN_UP * whole(name).seconds + 2, own)
        on, off = whole(name), without()
        if _ratio(on, off) >= WORTH_KEEPING and (on.seconds < LONG or own):
            on, off = min(on, timed(questions[name](), {}, [], MOST_SECONDS)), min(off, without())
        return on, off

    heading("Turned off", "Question", "Seconds", "Time ratio", "Answer")
    for title, mechanism in MECHANISMS.items():
        if args.parts and not any(part.lower() in title.lower() for part in args.parts):
            continue
        most: tuple[float, list[object]] = 0.0, ["never used"]
        for name in (name for name in questions if whole(name).answer and mechanism.sign in whole(name).used):
            on, off = compared(mechanism, name)
            ratio, is_worse = _ratio(on, off), bool(off.answer) and ANSWERS.index(off.answer) < ANSWERS.index(on.answer)
            change = f"{on.answer} becomes {off.answer}" if is_worse else ""
            if is_worse or ratio > most[0]:
                most = ratio, [name, on.seconds, f"{'over ' * (not off.answer)}{ratio:.1f}", change]
            if is_worse or ratio >= WORTH_KEEPING:
                break
        row(title, *most[1])


def _ratio(on: Timing, off: Timing) -> float:
    return off.seconds / on.seconds if off.seconds > on.seconds + LEAST_SECONDS else 1.0
