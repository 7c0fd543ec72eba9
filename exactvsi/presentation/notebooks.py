"""Games and results as HTML, for Jupyter. Whatever came from a user's file is escaped, and long tables are cut."""

from collections.abc import Iterable, Mapping, Sequence
from functools import singledispatch
from itertools import islice

from flint import fmpq

from exactvsi.arithmetic.numbers import ZERO, Number, decimal, exact_decimal, exact_text
from exactvsi.checker.statements import statement_of
from exactvsi.model.continuous import ranges_of
from exactvsi.model.game import Game
from exactvsi.model.policy import Node, Policy
from exactvsi.model.stage import Outcome, Stage
from exactvsi.presentation.descriptions import as_given, stage_tables
from exactvsi.presentation.mathematics import MARKED, exact_math, lettering, short_math
from exactvsi.presentation.pages import Paragraph, Tabulation, html_block, html_line, html_row, math, shown
from exactvsi.presentation.theorems import game_of, sweep_theorem, theorem
from exactvsi.presentation.words import (
    counted,
    crossing,
    deviation_links,
    figures,
    nearest,
    obedient_links,
    remarks,
    setting_of,
)
from exactvsi.questions.results import Conditions, Solution, Sweep, Threshold, ValueSets, Verdict

MOST_STATES, MOST_ROWS, MOST_ITEMS = 6, 16, 8
_COLOURS = {"solved": "#009E73", "proved": "#009E73", "refuted": "#D55E00"}
_FIGURES = MARKED._replace(exact=lambda value: _marked(exact_math(value)))


def short_number(value: Number) -> str:
    """The exact number if it is short, and otherwise a decimal that is marked as near it."""
    exact = exact_text(value)
    if isinstance(value, fmpq) and value.q > 99:
        exact = min(exact_decimal(value) or exact, exact, key=len)
    if len(exact) <= (11 if isinstance(value, fmpq) else 24):
        return exact
    return f"\N{ALMOST EQUAL TO} {nearest(value)}"


def sets_caption(sets: ValueSets) -> str:
    if sets.exact:
        return "exact"
    if sets.epsilon is None or sets.delta is None:
        return "outer bounds only: the run stopped early"
    epsilon, delta = (decimal(x, up=True, digits=2) for x in (sets.epsilon, sets.delta))
    return f"outer bounds; each vertex is ({epsilon}, {delta})-inducible"


def html(subject: object) -> str:
    with lettering(game_of(subject)):
        return _html(subject)


@singledispatch
def _html(subject: object) -> str:
    raise TypeError(f"there is no HTML for {subject!r}")


@_html.register
def game_html(game: Game) -> str:
    agents = f"agents {_listed(game.agents)}" if game.agents else "no agents"
    own = [f"{_math(factor)} for {shown(name)}" for name, factor in zip(game.players, game.discounts)]
    factors = _joined(own[0 if game.pays_principal else 1 :]) if isinstance(game.discount, tuple) else None
    heading = f"{agents}; discount {factors or _math(game.discounts[0])}; start {shown(game.states[game.start])}"
    heading += f"; {counted(game.rounds, 'round')}" if game.rounds else ""
    if game.rounds or game.hides_actions or any(map(ranges_of, game.stages)):
        return html_block([_line("Game", heading), *_wider_html(game)])
    live = [state for state in range(len(game.stages)) if state not in game.endings]
    parts = [_line("Game", heading), *(_stage_html(game, state) for state in live[:MOST_STATES])]
    parts += _more(len(live) - MOST_STATES, "states")
    if game.endings:
        parts.append(_line("", f"The game ends at {_listed([game.states[state] for state in sorted(game.endings)])}."))
    return html_block(parts)


def _wider_html(game: Game) -> Iterable[str]:
    """For signals, rounds or continuous actions."""
    for passage in islice(stage_tables(game, as_given(game)), 2 * MOST_STATES):
        if isinstance(passage, Tabulation):
            header, *rows = ([*row[:MOST_ROWS], *["..."] * (len(row) > MOST_ROWS)] for row in passage.rows)
            yield _table(header, rows, len(rows))
        elif isinstance(passage, Paragraph):
            yield _line("", passage.text)
    yield from _more(len(as_given(game)) - MOST_STATES, "states")


def _stage_html(game: Game, state: int) -> str:
    stage = game.stages[state]
    paid = sorted({player for outcome in stage.outcomes for player in outcome.rewards} | stage.actions.keys() - {0})
    caption = f"state {shown(stage.name)}"
    if len(stage.actions) == 2 and len(paid) <= 3 and max(map(len, stage.actions.values())) <= MOST_ITEMS:
        return _matrix(game, stage, paid, caption)
    rows = (
        [_played(game.play(state, joint)), _assigned(_rewards(game, outcome)), _continuation(game, outcome)]
        for joint, outcome in enumerate(stage.outcomes)
    )
    return _table(["play", "rewards", "next"], rows, len(stage.outcomes), caption)


def _matrix(game: Game, stage: Stage, paid: Sequence[int], caption: str) -> str:
    """Two movers make the familiar bimatrix."""

    def cell(outcome: Outcome) -> str:
        rewards = ", ".join(_math(outcome.rewards.get(player, ZERO)) for player in paid)
        return rewards if len(game.stages) == 1 else f"{rewards} \N{RIGHTWARDS ARROW} {_continuation(game, outcome)}"

    (first, down), (second, across) = stage.actions.items()
    rows = (
        [shown(action), *(cell(stage.outcomes[stage.joint({first: i, second: j})]) for j in range(len(across)))]
        for i, action in enumerate(down)
    )
    header = [f"{shown(game.players[first])} \\ {shown(game.players[second])}", *map(shown, across)]
    return _table(header, rows, len(down), f"{caption}: rewards to {_listed([game.players[p] for p in paid])}")


def _rewards(game: Game, outcome: Outcome) -> dict[str, str]:
    return {game.players[player]: _math(reward) for player, reward in outcome.rewards.items()}


def _continuation(game: Game, outcome: Outcome) -> str:
    if len(outcome.next) == 1:
        return shown(game.states[next(iter(outcome.next))])
    return _joined([f"{shown(game.states[state], 30)}: {_math(p)}" for state, p in outcome.next.items()])


@_html.register
def policy_html(policy: Policy) -> str:
    game, nodes = policy.game, policy.nodes

    def rows(node: Node) -> Iterable[list[str]]:
        for position, (move, causes) in enumerate(zip(node.moves, deviation_links(policy, node))):
            yield [
                *(("", "") if position else map(shown, (node.name, game.states[node.state]))),
                _math(move.probability),
                _played(game.play(node.state, move.joint)),
                _listed(obedient_links(policy, node, move)) or "ends",
                _joined([f"{shown(cause)}: {_listed(targets) or 'as usual'}" for cause, targets in causes], "; "),
            ]

    start = [shown(nodes[k].name) + ("" if p == 1 else f" ({_math(p)})") for k, p in policy.start.items()]
    heading = f"{counted(len(nodes), 'node')}; start {_joined(start) or 'at the end'}"
    header = ["node", "state", "chance", "recommends", "if all obey", "if an agent deviates"]
    body = (row for index in policy.reached for row in rows(nodes[index]))
    return html_block(
        [_line("Policy", heading), _table(header, body, sum(len(nodes[k].moves) for k in policy.reached))]
    )


@_html.register
def result_html(result: Solution | Verdict) -> str:
    status = result.status if isinstance(result, Solution) else result.verdict
    rows = [[name, _math(value, up=up), meaning] for name, value, up, meaning in figures(result)]
    parts = [_line(status, shown(setting_of(result) or f"objective {result.objective}", 2000))]
    parts += [_line("", shown(line, 2000)) for line in remarks(result)[:MOST_ROWS]]
    return html_block([*parts, _table([], rows, len(rows))] if rows else parts)


@_html.register
def sets_html(sets: ValueSets) -> str:
    def vertices(points: Sequence[Sequence[Number]]) -> str:
        listed = ", ".join(f"({', '.join(map(_math, point))})" for point in points[:MOST_ITEMS])
        return (listed or "empty") + (f", and {len(points) - MOST_ITEMS} more" if len(points) > MOST_ITEMS else "")

    rows = ([shown(state), vertices(points)] for state, points in sets.sets.items())
    table = _table(["state", f"vertices ({_listed(sets.coordinates)})"], rows, len(sets.sets))
    sentence = statement_of(sets.certificate).worded(_FIGURES)
    return html_block([_line(sets.status, shown(setting_of(sets), 2000)), _line("", sentence), table])


@_html.register
def threshold_html(result: Threshold) -> str:
    probes = [probe for probe in (result.low, result.high) if probe is not None]
    rows = [[_marked(exact_math(probe.discount)), nearest(probe.discount), probe.verdict.verdict] for probe in probes]
    parts = [_line(result.status, shown(setting_of(result), 2000))]
    parts += [_line("", line) for line in crossing(result, _FIGURES)]
    return html_block([*parts, _table(["discount", "about", "the claim is"], rows, len(rows))])


@_html.register
def conditions_html(found: Conditions) -> str:
    first, *rest = theorem(found)
    heading = _line("Theorem" if found.status == "solved" else found.status, first)
    return html_block([heading, *(_line("", paragraph) for paragraph in rest), *_setting(found)])


@_html.register
def sweep_html(found: Sweep) -> str:
    first, *rest = sweep_theorem(found)
    parts = [_line("Theorem" if found.pieces else found.status, first), *(_line("", paragraph) for paragraph in rest)]
    parts += _setting(found)
    rows = [[_math(at), "" if x is None else _math(x, up=False), _math(top, up=True)] for at, top, x in found.samples]
    return html_block(
        [*parts, _table([shown(found.symbol), "at least", "at most"], rows, len(rows))] if rows else parts
    )


def _setting(result: object) -> list[str]:
    return [_line("", f"({shown(about, 2000)})")] if (about := setting_of(result)) else []


def _math(value: Number, *, up: bool | None = None) -> str:
    return _marked(short_math(value, up=up))


def _marked(text: str) -> str:
    """Between marks that `html_line` turns into mathematics. No name holds them, once it has been `shown`."""
    return math(text) if set(text) & set("\\^_") else text


def _joined(texts: Sequence[str], separator: str = ", ") -> str:
    return separator.join([*texts[:MOST_ITEMS], *[f"and {len(texts) - MOST_ITEMS} more"] * (len(texts) > MOST_ITEMS)])


def _listed(names: Sequence[str]) -> str:
    return _joined([shown(name) for name in names])


def _assigned(texts: Mapping[str, str]) -> str:
    return _joined([f"{shown(name, 25)}={text}" for name, text in texts.items()])


def _played(play: Mapping[str, str]) -> str:
    return _assigned({player: shown(action, 35) for player, action in play.items()})


def _line(label: str, text: str) -> str:
    colour = f' style="color: {_COLOURS[label]}"' if label in _COLOURS else ""
    return f"<p><b{colour}>{label}</b>: {html_line(text)}</p>" if label else f"<p>{html_line(text)}</p>"


def _more(count: int, things: str) -> list[str]:
    return [_line("", f"\N{HORIZONTAL ELLIPSIS} and {count:,} more {things}")] * (count > 0)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]], count: int, caption: str = "") -> str:
    title = f'<caption style="caption-side: top; text-align: left">{html_line(caption)}</caption>' if caption else ""
    head = f"<thead>{html_row(header, 'th')}</thead>" if header else ""
    body = "".join(html_row(cells, "td") for cells in islice(rows, MOST_ROWS))
    return "".join([f"<table>{title}{head}<tbody>{body}</tbody></table>", *_more(count - MOST_ROWS, "rows")])
