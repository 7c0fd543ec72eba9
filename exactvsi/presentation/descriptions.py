"""A game and a policy as passages, for `latex` and for written proofs."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from exactvsi.arithmetic.formulas import Formula
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.model.continuous import ContinuousStage, ranges_of
from exactvsi.model.game import Game
from exactvsi.model.policy import Node, Policy
from exactvsi.model.rounds import folded
from exactvsi.model.stage import Stage
from exactvsi.presentation.mathematics import chain_math, exact_math
from exactvsi.presentation.pages import Paragraph, Passage, Tabulation, in_full, listed, math
from exactvsi.presentation.words import deviation_links, named_play, obedient_links, signal_name


def names(given: Iterable[str]) -> str:
    return ", ".join(map(in_full, given))


def as_given(game: Game) -> Sequence[Stage]:
    """With one copy of each state, and continuous actions as they were before a policy named some."""
    stages = folded(game.stages, game.rounds) if game.rounds else game.stages
    return [(isinstance(stage, ContinuousStage) and stage.source) or stage for stage in stages]


def stage_tables(game: Game, stages: Sequence[Stage], *, numbered: bool = False) -> Iterator[Passage]:
    endings = [state for state, stage in enumerate(stages) if stage == Stage.end(stage.name, state)]
    for state, stage in enumerate(stages):
        if state not in endings:
            paid = {player for outcome in stage.outcomes for player in outcome.rewards} | stage.actions.keys() - {0}
            label = f"{state + 1} ({in_full(stage.name)})" if numbered else in_full(stage.name)
            place = f"At state {label}, the" if len(stages) > 1 else "The"
            words = [f"{place} rewards go to {names(game.players[player] for player in sorted(paid)) or 'nobody'}."]
            for player, (variable, low, high) in ranges_of(stage).items():
                span = chain_math([low, "<=", Formula.symbol(variable), "<=", high])
                words.append(f"The action of {in_full(game.players[player])} is any {math(span)}.")
            if stage.monitoring is not None:
                words.append("The actions are hidden. Everyone sees one signal, with the chances shown.")
            yield Paragraph(" ".join(words))
            yield from _stage(game, stages, stage, sorted(paid))
    if endings:
        yield Paragraph(f"The game ends at {listed(in_full(stages[state].name) for state in endings)}.")


def _stage(game: Game, stages: Sequence[Stage], stage: Stage, paid: Sequence[int]) -> Iterator[Tabulation]:
    def cell(joint: int) -> str:
        rewards, later = stage.outcomes[joint]
        point = math(", ".join(exact_math(rewards.get(player, ZERO)) for player in paid) or "0")
        chances = ", ".join(in_full(stages[target].name) + _chance(chance) for target, chance in later.items())
        return point if len(stages) == 1 else " ".join([point, math(r"\to"), chances])

    def play(joint: int) -> list[str]:
        return [in_full(own[stage.action(joint, player)]) for player, own in stage.actions.items()]

    movers, joints = [in_full(game.players[player]) for player in stage.actions], range(len(stage.outcomes))
    labels = "l" * len(movers) + "|" * bool(movers)
    if ranges_of(stage) and len(stage.outcomes) == 1 == len(stages):
        rows = ([in_full(game.players[k]), math(exact_math(stage.outcomes[0].rewards.get(k, ZERO)))] for k in paid)
        yield Tabulation("l|l", [["player", "reward"], *rows])
    elif len(movers) != 2 or stage.monitoring is not None:
        seen = stage.observations if stage.monitoring else ()
        header = [*movers, "rewards", *(in_full(signal_name(stages, stage, y)) for y in seen)]
        rows = ([*play(k), cell(k), *(math(exact_math(stage.chances(k).get(y, ZERO))) for y in seen)] for k in joints)
        yield Tabulation(labels + "c" * (1 + len(seen)), [header, *rows])
    else:
        down, across = stage.actions.values()
        rows = ([in_full(name), *map(cell, joints[k * len(across) :][: len(across)])] for k, name in enumerate(down))
        yield Tabulation("l|" + "c" * len(across), [[" \\ ".join(movers), *map(in_full, across)], *rows])


def policy_table(policy: Policy) -> Iterator[Passage]:
    def rows(node: Node) -> Iterator[list[str]]:
        for position, (move, causes) in enumerate(zip(node.moves, deviation_links(policy, node))):
            deviations = (f"{in_full(cause)}: {names(targets) or 'as usual'}" for cause, targets in causes)
            yield [
                *(("", "") if position else map(in_full, (node.name, policy.game.states[node.state]))),
                math(exact_math(move.probability)),
                _assigned(named_play(policy, node.state, move.joint)),
                names(obedient_links(policy, node, move)) or "ends",
                "; ".join(deviations),
            ]

    starts = [in_full(policy.nodes[index].name) + _chance(chance) for index, chance in policy.start.items()]
    yield Paragraph(f"The policy starts at {' or '.join(starts) or 'the end'}.")
    header = ["node", "state", "chance", "recommends", "if all obey", "after a deviation"]
    body = [header, *(row for index in policy.reached for row in rows(policy.nodes[index]))]
    idle = {1: policy.game.states[policy.game.start], 2: math("1"), 5: ""}  # a column of nothing else is left out
    needed = [k for k in range(6) if k not in (1, 2, 5) or {row[k] for row in body[1:]} - {"", idle[k]}]
    yield Tabulation("".join("llclll"[k] for k in needed), [[row[k] for k in needed] for row in body])


def _chance(chance: Any) -> str:
    return "" if chance == 1 else f" ({math(exact_math(chance))})"


def _assigned(play: Mapping[str, str]) -> str:
    return names(f"{player}={action}" for player, action in play.items())
