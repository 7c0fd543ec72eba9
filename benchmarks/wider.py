"""Games with hidden actions, unequal patience, a last round or a fair objective."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.measuring import exactvsi, heading, row
from exactvsi import Game, game_from_function, repeated_game, save_game

SMALL_DILEMMA = [[(2, 2), (-1, 3)], [(3, -1), (0, 0)]]
SEVERAL_EQUILIBRIA = [
    [(4, 4), (0, 5), (0, 0)],
    [(5, 0), (1, 1), (0, 0)],
    [(0, 0), (0, 0), (3, 3)],
]  # Benoit and Krishna
UNEVEN = [[(4, 3), (0, 5)], [(7, 0), (1, 1)]]


def matrix(pairs: Any, discount: Any, **options: Any) -> Game:
    return repeated_game(pairs=pairs, discount=discount, players=["Row", "Col"], **options)


def partnership(both: str = "2/3", one: str = "1/2", neither: str = "1/4", discount: str = "9/10") -> Game:
    """After Radner, Myerson and Maskin: the chance of good output depends on how many work."""
    good = [[Fraction(both), Fraction(one)], [Fraction(one), Fraction(neither)]]
    signals = {"good": good, "bad": [[1 - chance for chance in own] for own in good]}
    return matrix(SMALL_DILEMMA, discount, actions=[["work", "shirk"]] * 2, signals=signals)


def product_choice(discount: str = "4/5", *, hidden: bool = True) -> Game:
    """After Fudenberg and Levine. Each customer buys once, and sees only the quality of earlier purchases."""
    paid = {"Hh": (2, 3), "Hl": (0, 2), "Lh": (3, 0), "Ll": (1, 1)}

    def step(state: str, play: dict[str, str]) -> Any:
        good, bought = Fraction(9 if play["Firm"] == "H" else 4, 10), play["Customer"]
        rewards = dict(zip(play, paid[play["Firm"] + bought]))
        return (rewards, state, {f"good {bought}": good, f"bad {bought}": 1 - good})[: 2 + hidden]

    menus = {"play": {"Firm": ["H", "L"], "Customer": ["h", "l"]}}
    return game_from_function(step, menus, agents=["Firm", "Customer"], discount={"Firm": discount, "Customer": 0})


def green_porter(firms: int, grades: int = 1) -> Game:
    """Firms see only a price with a shock. With `grades`, each price comes with a further sign of total output."""
    names, top = [f"F{k + 1}" for k in range(firms)], 4 * (firms + 1)

    def step(state: str, play: dict[str, str]) -> Any:
        price = top - sum(map(int, play.values()))
        odds = [10 * grades + grade * price for grade in range(grades)]
        signals = {
            f"{price + shock}" + f".{grade}" * (grades > 1): Fraction(3 - abs(shock), 9) * Fraction(own, sum(odds))
            for shock in range(-2, 3)
            for grade, own in enumerate(odds)
        }
        return {name: int(output) * price for name, output in play.items()}, state, signals

    return game_from_function(step, {"play": dict.fromkeys(names, ("2", "3", "4", "5"))}, agents=names, discount="1/2")


class Asked(NamedTuple):
    build: Callable[[], Game]
    command: Sequence[str]


_PURE = ("--equilibrium", "pure")
_AVERAGE, _FIRM = ("solve", "--average", *_PURE), ("--average", "--maximize", "Firm")
_UNEVEN, _DILEMMA = partial(matrix, UNEVEN, "3/5"), partial(matrix, SMALL_DILEMMA, "3/5")
_ROUNDS = partial(matrix, SEVERAL_EQUILIBRIA, 1, rounds=1)
QUESTIONS = {
    "Partnership, sharp signal": Asked(partial(partnership, "9/10", "2/5", "1/5", "7/10"), _AVERAGE),
    "Partnership, weak signal": Asked(partnership, _AVERAGE),
    "Product choice": Asked(product_choice, ("solve", *_FIRM, *_PURE)),
    "Product choice, correlated": Asked(product_choice, ("solve", *_FIRM)),
    "Dilemma with noise": Asked(_DILEMMA, (*_AVERAGE, "--noise", "0.1")),
    "Dilemma with noise, correlated": Asked(_DILEMMA, ("solve", "--average", "--noise", "0.1")),
    "Dilemma at 1/4 and 3/4, the set": Asked(_DILEMMA, ("sets", "--discount", "Row=1/4,Col=3/4", *_PURE)),
    "Dilemma at 1/2 and 3/4": Asked(_DILEMMA, ("solve", "--discount", "Row=1/2,Col=3/4", *_PURE)),
    "`min(Row, Col)`": Asked(_UNEVEN, (*_AVERAGE, "--maximize", "min(Row, Col)")),
    "Row, subject to Col >= 4": Asked(_UNEVEN, (*_AVERAGE, "--maximize", "Row", "--subject-to", "Col >= 4")),
    "Least welfare": Asked(_UNEVEN, (*_AVERAGE, "--minimize", "welfare")),
    **{f"All sets over {T:,} rounds": Asked(_ROUNDS, ("sets", "--rounds", str(T), *_PURE)) for T in (10, 100, 1000)},
    "Green and Porter, 2 firms, 11 signals": Asked(partial(green_porter, 2), ("solve",)),
    "The same, 110 signals": Asked(partial(green_porter, 2, 10), ("solve",)),
    "Green and Porter, 3 firms": Asked(partial(green_porter, 3), ("solve",)),
    "The same, with `--delta 0.1`": Asked(partial(green_porter, 3), ("solve", "--delta", "0.1")),
}


def wider(args: Namespace, folder: Path) -> None:
    """Hidden actions, unequal patience, a last round and other objectives, at the default accuracy."""
    heading("Question", "Seconds", "MB", "Answer")
    for name, (build, (command, *options)) in QUESTIONS.items():
        if args.parts and not any(word in name for word in args.parts):
            continue
        save_game(build(), path := folder / "game.json")
        run = exactvsi(command, path, *options, "--json", may_stop=True)
        row(name, run.seconds, round(run.megabytes), _answer(run.answer))


def _answer(found: dict[str, Any]) -> str:
    if "sets" in found:
        return "Exact" if found["exact"] else "Approximate"
    bound, value = found.get("upper") or found["lower"], found["value"]
    if bound == value:
        return str(value)
    figures = " to ".join("none" if x is None else f"{float(Fraction(x)):.4f}" for x in (value, bound))
    return figures + ", with slack" * bool(found["slack"] != "0") + ", stopped" * bool(found["status"] == "stopped")
