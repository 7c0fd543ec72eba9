"""`check --verified` beside `check`, as whole processes: python -m benchmarks.verified [GAME...]"""

import os
import tempfile
from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does, before NumPy loads

from benchmarks.games import FAMILIES, GROWTH
from benchmarks.measuring import exactvsi, heading, row
from benchmarks.models import MODELS
from benchmarks.wider import SMALL_DILEMMA, green_porter, matrix, partnership
from exactvsi import Game, save_game
from exactvsi.verified.toolchain import built

_SET = FAMILIES | dict(zip(("ring-25", "ring-250"), GROWTH["ring, 25 to 250 agents"]))
GAMES: dict[str, tuple[Callable[[], Game], tuple[str, ...]]] = {
    **{name: (build, ("--average", "--time-limit", "60")) for name, build in MODELS.items()},
    **{name: (partial(family.build, seed=0), ("--epsilon", family.epsilon)) for name, family in _SET.items()},
    "partnership": (partnership, ("--equilibrium", "pure")),
    "unequal-patience": (partial(matrix, SMALL_DILEMMA, {"Row": "2/5", "Col": "3/5"}), ()),
    "green-porter 2": (partial(green_porter, 2), ()),
    "green-porter 3": (partial(green_porter, 3), ("--delta", "0.1")),
}


def main() -> None:
    parser = ArgumentParser("python -m benchmarks.verified", description=__doc__)
    parser.add_argument("games", nargs="*", metavar="GAME", help=f"by default all: {', '.join(GAMES)}")
    names = parser.parse_args().games or list(GAMES)
    for name in set(names) - GAMES.keys():
        parser.error(f"there is no game {name!r}")
    built()
    heading("Game", "Certificate, MB", "`check`, s", "`check --verified`, s", "Ratio")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        game, certificate = Path(folder, "game.json"), Path(folder, "certificate.json")
        for name in names:
            build, options = GAMES[name]
            save_game(build(), game)
            certificate.unlink(missing_ok=True)
            exactvsi("solve", game, "--certificate", certificate, *options, may_stop=True)
            plain, verified = (exactvsi("check", game, certificate, *more).seconds for more in ((), ("--verified",)))
            ratios.append(verified / plain)
            row(name, certificate.stat().st_size / 1e6, plain, verified, ratios[-1])
    print(f"\nGeometric mean of the ratios {geometric_mean(ratios):.2f}, greatest {max(ratios):.2f}")


if __name__ == "__main__":
    main()
