"""The letters that a strategy or a policy file brings, so that `--set` can give them values."""

from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace

from exactvsi.errors import within
from exactvsi.formats.json_text import read_json
from exactvsi.model.continuous import ContinuousGame
from exactvsi.model.game import Game
from exactvsi.model.parameters import named_parameters
from exactvsi.policies.letters import new_letters
from exactvsi.policies.roles import actions_by_agent
from exactvsi.policies.strategy_names import assigned_names, numbers_in


def with_strategy_letters(game: Game, args: Namespace) -> Game:
    letters: tuple[str, ...] = ()
    if args.strategy is not None:
        with within("strategy"):
            texts = [text for name in assigned_names(game, args.strategy).values() for text in numbers_in(name)]
        for role in ("cooperate", "defect") if game.is_continuous or game.grid else ():
            with within(role):
                texts += actions_by_agent(game, getattr(args, role)).values()
        letters = new_letters(game, texts)
    elif args.policy is not None:
        with within(file=args.policy):
            data = read_json(args.policy)
            letters = named_parameters(data.get("parameters") if isinstance(data, Mapping) else None)
    variables = game.variables if isinstance(game, ContinuousGame) else ()
    return replace(
        game, declared=tuple(name for name in dict.fromkeys((*game.declared, *letters)) if name not in variables)
    )
