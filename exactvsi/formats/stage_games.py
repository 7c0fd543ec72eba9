"""What Gambit files and matrices share: they hold one stage game, with no states, discount factor or principal."""

from dataclasses import replace

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE
from exactvsi.errors import InputError, notify, quoted
from exactvsi.formats.loading import ONE_SHOT
from exactvsi.model.game import Game, discount_text
from exactvsi.model.stage import Stage

STATE, IDLE = "play", "wait"


def discounted(game: Game, discount: fmpq | None, rounds: int | None = None) -> Game:
    """A stage game that was read with no discount factor of its own. Over so many rounds, it needs none."""
    if rounds is not None:
        return replace(game.with_rounds(rounds), discount=ONE if discount is None else discount)
    if discount is None:
        notify(ONE_SHOT)
    return replace(game, discount=discount) if discount else game


def stage_game(game: Game, holder: str) -> Stage:
    """The stage of a repeated or one-shot game, with every agent moving. Notices name what `holder` cannot keep."""
    stage, targets = game.stages[game.start], set(game.stages[game.start].successors)
    if stage.monitoring is not None:
        raise InputError(f"{holder} cannot keep the signals; write .json or a table")
    if any(game.discounts) and targets != {game.start} and not targets <= game.endings:
        raise InputError(
            f"{holder} holds one stage game, but this game moves between states; write .json or a table, "
            "or keep the starting state alone with --discount 0"
        )
    if not game.agents or 0 in stage.actions or any(0 in outcome.rewards for outcome in stage.outcomes):
        raise InputError(f"{holder} has agents only, and no principal; write .json or a table")
    if any(game.discounts) and targets == {game.start}:
        notify(f"{holder} cannot keep the discount factor; read it with --discount {discount_text(game)}")
    elif any(game.discounts):
        notify(f"{holder} cannot keep the discount factor, which does not matter in a game that ends at once")
    if game.states != (STATE,):
        others = " or the other states" if len(game.states) > 1 else ""
        notify(f"{holder} cannot keep the name of the state {quoted(stage.name)}{others}")
    if len(stage.actions) < len(game.agents):
        notify(f"in {holder} every player moves, so those who do not were given the one action {IDLE!r}")
    return replace(stage, actions={agent: stage.actions.get(agent, (IDLE,)) for agent in range(1, len(game.players))})
