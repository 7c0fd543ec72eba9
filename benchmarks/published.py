"""Published models and large matrices, as whole processes in average payoffs."""

from argparse import Namespace
from collections.abc import Callable, Mapping
from operator import attrgetter
from pathlib import Path

from benchmarks.measuring import Measurement, exactvsi, heading, row
from benchmarks.models import MODELS, RELATIVES, public_goods, random_matrix
from exactvsi import Game, save_game

PURE_SETS, ACCURACY = ("--equilibrium", "pure", "--average", "--json"), ("--epsilon", "1e-6")
# CPU seconds of SGSolve at commit 019d940 and tolerance 1e-6, from one run on a machine like that of the manual.
SGSOLVE = {
    "two-state-dilemma": 0.02,
    "risk-sharing 2 20 0.7": 0.11,
    "risk-sharing 2 200 0.7": 5.9,
    "risk-sharing 2 200 0.4": 1.3,
    "risk-sharing 5 20 0.7": 77.0,
    "logit-pricing": 3.1,
    "logit-pricing 15 0.3": 0.10,
    "cournot 51": 17.0,
    "booms": 3.4,
    "quality-ladder 5": 120.0,  # at which it was stopped
    "fish-war": 2.1,
}


def _solved(game: Game, folder: Path, *options: str) -> Measurement:
    save_game(game, path := folder / "game.json")
    return exactvsi("solve", path, "--average", "--time-limit", 60, "--json", *options, may_stop=True)


def _kind(run: Measurement) -> str:
    exact = run.answer["upper"] == run.answer["value"] and run.answer["slack"] == "0"
    return "exact" if exact else f"{run.answer['status']}{', with slack' * (run.answer['slack'] != '0')}"


def models(args: Namespace, folder: Path) -> None:
    """`solve` on each published model, at the default accuracy."""
    _by_default(MODELS, folder)


def families(args: Namespace, folder: Path) -> None:
    """The same for other sizes and discounts of those models, down to agents who are too impatient to collude."""
    _by_default(RELATIVES, folder)


def _by_default(builders: Mapping[str, Callable[[], Game]], folder: Path) -> None:
    heading("Model", "Answer", "Nodes", "Seconds", "Memory, MB")
    for name, build in builders.items():
        run = _solved(build(), folder)
        row(name, _kind(run), run.answer["nodes"], run.seconds, round(run.megabytes))


def matrices(args: Namespace, folder: Path) -> None:
    """`solve` on many actions and on many agents."""
    heading("Game", "Discount", "Answer", "Seconds")
    for discount in ("0", "1/50", "1/10", "1/2", "9/10"):
        for name, game, *options in (
            ("zero-sum 40 x 40", random_matrix(40, discount, args.seed, zero_sum=True), "--maximize=P1", "--epsilon=0"),
            ("random 50 x 50", random_matrix(50, discount, args.seed)),
            ("public goods, 12 agents", public_goods(12, discount)),
        ):
            row(name, discount, _kind(run := _solved(game, folder, *options)), run.seconds)


def pure(args: Namespace, folder: Path) -> None:
    """The pure sets of the models with two agents, to 1e-6 and by default, beside the times recorded for SGSolve."""
    heading("Model", "Exact", "Most vertices", "Seconds", "SGSolve, s", "Exact with no epsilon", "Seconds")
    for name, theirs in SGSOLVE.items():
        save_game(MODELS[name](), path := folder / "game.json")
        _, run, _ = sorted((exactvsi("sets", path, *PURE_SETS, *ACCURACY) for _ in range(3)), key=attrgetter("seconds"))
        plain = exactvsi("sets", path, *PURE_SETS)
        vertices = max(map(len, run.answer["sets"].values()))
        row(name, run.answer["exact"], vertices, run.seconds, theirs, plain.answer["exact"], plain.seconds)
