"""The certificates under tests/released, each named GAME.WHAT.certificate.json beside its GAME.json."""

import gzip
import json
from pathlib import Path

from exactvsi import check, load_game
from exactvsi.formats.certificate_json import certificate_from_dict

RELEASED = Path(__file__).parents[1] / "released"
FOLDER = RELEASED / "0.1"
NAMES = sorted(path.name.partition(".certificate")[0] for path in FOLDER.glob("*.certificate.json*"))


def read(name):
    """The game as the certificate has it, and the certificate's JSON."""
    (path,) = RELEASED.glob(f"*/{name}.certificate.json*")
    data = json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())
    about = data["game"]
    game = load_game(path.with_name(f"{name.partition('.')[0]}.json"), discount=about["discount"])
    game = game.with_start(about["states"][about["start"]])
    return game.averaged() if "average" in about["overrides"] else game, data


def checked(game, data):
    return check(game, certificate_from_dict(data, game))
