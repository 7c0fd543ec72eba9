"""A game as the dictionary of a game file."""

from typing import Any

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.errors import InputError
from exactvsi.formats.continuous_json import with_intervals
from exactvsi.formats.game_json import STEM
from exactvsi.formats.signal_json import news_to_dict, next_to_json
from exactvsi.model.discounts import factors_by_name
from exactvsi.model.game import Game, as_written
from exactvsi.model.rounds import folded
from exactvsi.model.signals import news_after
from exactvsi.model.stage import Stage


def game_to_dict(game: Game) -> dict[str, Any]:
    game = as_written(game)
    stages = folded(game.stages, game.rounds) if game.rounds else game.stages
    if game.start >= len(stages):
        raise InputError("a game file starts in the first round; give fewer --rounds in place of a later state")
    discount: object = str(game.discount)
    if isinstance(game.discount, tuple):
        named = factors_by_name(game.players, game.discount, pays_principal=game.pays_principal)
        discount = {name: str(factor) for name, factor in named.items()}
    is_wider = game.rounds or game.is_continuous or not game.is_standard
    data = {
        "format": f"{STEM}/{3 if is_wider else 2 if game.parameters else 1}",
        **({"parameters": [name for name in game.parameters if name != DISCOUNT]} if game.parameters else {}),
        "discount": discount,
        **({"rounds": game.rounds} if game.rounds else {}),
        "agents": list(game.agents),
        "start": game.states[game.start],
        "states": {own.name: {} if s in game.endings else _stage_to_dict(game, s, own) for s, own in enumerate(stages)},
    }
    return with_intervals(data, game) if game.is_continuous else data


def _stage_to_dict(game: Game, state: int, stage: Stage) -> dict[str, Any]:
    outcomes = []
    for joint, outcome in enumerate(stage.outcomes):
        news = news_after(stage, joint)
        outcomes.append(
            {
                "play": game.play(state, joint),
                "rewards": {game.players[player]: str(reward) for player, reward in outcome.rewards.items()},
                **(
                    {"next": next_to_json(outcome.next, game.states)}
                    if news is None
                    else news_to_dict(news, game.states)
                ),
            }
        )
    return {"actions": {game.players[p]: list(names) for p, names in stage.actions.items()}, "outcomes": outcomes}
