"""Proofs for guessed halfspaces, each derived from the others by an exact linear program.

The program's solution is a vertex, so it is fixed by its ties; and it draws as little as it can on other guesses, so
that their cycle contracts if it can. A guess that cannot be derived is dropped.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.decision_processes import exact_box
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.checkpoints import checkpoint
from exactvsi.model.game import Game
from exactvsi.search.layout.solver_frame import SolverFrame

Linear = dict[int, Any]  # by variable, or by cut


class GuessedCut(NamedTuple):
    state: int
    direction: Mapping[int, Any]
    offset: Any
    proved_as: int | None = None  # the number of a cut that needs no new proof


class _Way(NamedTuple):
    """An observation after a joint action. Its chance stands `inside` the direction, or else in the `weight`."""

    observation: int
    state: int
    inside: fmpq
    weight: fmpq


class _Support(NamedTuple):
    """The variables of a citation, with the bound that it gives and the weight that it draws."""

    shares: Mapping[int, int]  # by halfspace
    bound: Linear
    load: Linear


class DerivedCuts:
    """A `thrifty` cut cites the box wherever that will do. Any other cites what bounds its continuations best."""

    def __init__(self, frame: SolverFrame, pool: Sequence[GuessedCut], thrifty: bool) -> None:
        self.thrifty = thrifty
        self._bests: dict[object, tuple[Citation, fmpq, fmpq]] = {}
        self.frame, self.game, self.pool = frame, frame.game, dict(enumerate(pool))
        players = {player for halfspace in pool for player in halfspace.direction} | set(frame.weights)
        players |= {agent for stage in self.game.stages for agent in stage.deviators}
        self.box = {player: exact_box(frame, player) for player in sorted(players)}
        self.weights, self.greatest = (
            {k: ONE if own.proved_as is None else ZERO for k, own in self.pool.items()},
            max(frame.discounts),
        )

    def evidence(self, wanted: Sequence[tuple[int, Mapping[int, Any]]], proved: Sequence[Cut] = ()) -> Evidence | None:
        """With a bound for each of these states and directions. The new cuts follow those that are `proved`."""
        for _ in range(tuning.RESTATING_ROUNDS):
            self._bests.clear()
            bounds = [Bound(state, direction, self._best(state, direction)[0]) for state, direction in wanted]
            cuts, needed = dict[int, Cut](), self._guessed(bound.cites for bound in bounds)
            for index in needed:  # the list grows as it is walked
                if (cut := self._derived(index)) is None:
                    del self.pool[index]
                    break
                cuts[index] = cut
                needed += [k for k in self._guessed(_citations(cut)) if k not in needed]
                if len(needed) > tuning.MOST_TIGHT_CUTS:
                    return None
            else:
                loads = {index: loads_of(self.game, cut, self.greatest) for index, cut in cuts.items()}
                weights, contracts = _weights(loads)
                self.weights |= {k: fmpq(round(16 * weight), 16) for k, weight in weights.items()}
                if contracts:
                    return self._numbered(cuts, bounds, proved)
        return None

    def _guessed(self, citations: Iterable[Citation]) -> list[int]:
        return list(dict.fromkeys(k for cites in citations for k in cites if self.pool[k].proved_as is None))

    def _numbered(self, cuts: Mapping[int, Cut], bounds: Sequence[Bound], proved: Sequence[Cut]) -> Evidence:
        numbers = {index: own.proved_as for index, own in self.pool.items() if own.proved_as is not None}
        numbers |= {index: position for position, index in enumerate(cuts, len(proved))}
        rank = max((cut.rank + 1 for cut in proved), default=0)

        def renumbered(citations: Mapping[Any, Citation]) -> dict[Any, Citation]:
            return {key: {numbers[k]: share for k, share in cites.items()} for key, cites in citations.items()}

        listed = [
            cut._replace(
                continuation=list(map(renumbered, cut.continuation)),
                threats=renumbered(cut.threats),
                weight=self.weights[index],
                rank=rank,
            )
            for index, cut in cuts.items()
        ]
        bounds = [bound._replace(cites=renumbered({0: bound.cites})[0]) for bound in bounds]
        return Evidence(box=self.box, cuts=[*proved, *listed], bounds=bounds)

    def _support(
        self, program: LinearProgram, state: int, direction: Mapping[int, Any], tilts: Mapping[int, Linear]
    ) -> _Support:
        """For the direction, with each agent's entry raised by a linear function of some variables."""
        here = [index for index, halfspace in self.pool.items() if halfspace.state == state]
        shares = dict(zip(here, program.add_variables(len(here))))
        bound = {shares[index]: self.pool[index].offset for index in here}
        for player, ranges in self.box.items():
            up, down = program.add_variables(2)
            terms = {shares[index]: self.pool[index].direction.get(player, ZERO) for index in here}
            terms |= {up: 1, down: -1} | {variable: -x for variable, x in tilts.get(player, {}).items()}
            program.add_constraint(terms, "==", direction.get(player, ZERO))
            bound |= {up: ranges[state][1], down: -ranges[state][0]}
        return _Support(shares, bound, {shares[index]: self.weights[index] for index in here})

    def _best(self, state: int, direction: Mapping[int, Any]) -> tuple[Citation, fmpq, fmpq]:
        """The citation with the least bound, and of those the least load; then both."""
        if (key := (state, *sorted(direction.items()))) not in self._bests:
            self._bests[key] = self._least(state, direction)
        return self._bests[key]

    def _least(self, state: int, direction: Mapping[int, Any]) -> tuple[Citation, fmpq, fmpq]:
        checkpoint()
        support = self._support(program := LinearProgram(), state, direction, {})
        if not direction or self._best(state, {})[1] < 0:  # any multiple of a contradiction would lower the bound
            size = sum(map(abs, direction.values())) or 1
            program.add_constraint(dict.fromkeys(support.shares.values(), 1), "<=", size)
        least = program.maximize({variable: -x for variable, x in support.bound.items()})
        assert isinstance(least, Optimal)  # the box alone would do
        program.add_constraint(support.bound, "<=", -least.value)
        lightest = program.maximize({variable: -x for variable, x in support.load.items()})
        assert isinstance(lightest, Optimal)
        return _used(support.shares, lightest), -least.value, -lightest.value

    def _ways(self, state: int, joint: int) -> Iterator[_Way]:
        stage, is_hidden = self.game.stages[state], self.frame.hides_deviations(state)
        for seen, chance in self.frame.edges(state, joint).items():
            if (target := stage.state_after(seen)) not in self.game.endings:
                yield _Way(seen, target, *((chance, self.greatest) if is_hidden else (ONE, self.greatest * chance)))

    def _turned(self, direction: Mapping[int, Any], scale: fmpq) -> dict[int, Any]:
        return {k: own for k, entry in direction.items() if (own := entry * scale * self._slower(k))}

    def _slower(self, player: int) -> fmpq:
        return self.frame.discounts[player] / self.greatest if self.greatest else ONE

    def _without_incentives(self, index: int) -> Cut | None:
        """From what is feasible alone, which needs only small programs."""
        (state, direction, offset, _), continuation = self.pool[index], []
        for joint in range(len(self.game.stages[state].outcomes)):
            paid = sum((entry * self.frame.rewards(state, player)[joint] for player, entry in direction.items()), ZERO)
            best = {way: self._best(way.state, self._turned(direction, way.inside)) for way in self._ways(state, joint)}
            if sum((way.weight * bound for way, (_, bound, _) in best.items()), paid) > offset:
                return None
            continuation.append({way.observation: cites for way, (cites, _, _) in best.items()})
        return Cut(state, direction, offset, {}, continuation, {}, rank=0)

    def _derived(self, index: int) -> Cut | None:
        checkpoint()
        (state, direction, offset, _), frame, program = self.pool[index], self.frame, LinearProgram()
        stage, is_hidden = self.game.stages[state], frame.hides_deviations(state)
        ways = [list(self._ways(state, joint)) for joint in range(len(stage.outcomes))]
        if sum(map(len, ways)) * len(self.box) > tuning.MOST_RESTATED_ROWS:
            return self._without_incentives(index)
        deviations = [list(stage.deviations(joint, self.game.concept)) for joint in range(len(ways))]
        rows = list(dict.fromkeys(deviation[:3] for own in deviations for deviation in own))
        multipliers, (heaviest,) = dict(zip(rows, program.add_variables(len(rows)))), program.add_variables(1)
        targets = dict.fromkeys(way.state for own in ways for way in own if not is_hidden)
        threats = {(i, target): self._best(target, {i: -ONE}) for i in stage.deviators for target in targets}

        def tilts(joint: int, way: _Way) -> dict[int, Linear]:
            found: dict[int, Linear] = {}
            for agent, told, played, other in deviations[joint]:
                lost = stage.chances(other).get(way.observation, ZERO) if is_hidden else ZERO
                found.setdefault(agent, {})[multipliers[agent, told, played]] = (way.inside - lost) * self._slower(
                    agent
                )
            return found

        supports, costs = [], {heaviest: fmpq(-len(ways))}
        for joint, own in enumerate(ways):
            line, load = Linear(), Linear({heaviest: -1})
            for agent, told, played, other in deviations[joint]:
                variable, rewards = multipliers[agent, told, played], frame.rewards(state, agent)
                punished = () if is_hidden else frame.continuation(state, agent)[other]
                line[variable] = sum((w * threats[agent, s][1] for s, w in punished), rewards[joint] - rewards[other])
                load[variable] = sum((w * threats[agent, s][2] for s, w in punished), ZERO)
            supports.append(
                {
                    way: self._support(program, way.state, self._turned(direction, way.inside), tilts(joint, way))
                    for way in own
                }
            )
            for way, support in supports[-1].items():
                line |= {variable: way.weight * x for variable, x in support.bound.items()}
                load |= {variable: way.weight * x for variable, x in support.load.items()}
            paid = sum((entry * frame.rewards(state, player)[joint] for player, entry in direction.items()), ZERO)
            program.add_constraint(line, "<=", offset - paid)
            program.add_constraint(load, "<=", 0)
            costs |= {variable: costs.get(variable, ZERO) - x for variable, x in load.items() if variable != heaviest}
        if not isinstance(solution := program.maximize(costs), Optimal):
            return None
        used, point = _used(multipliers, solution), solution.point

        def citation(joint: int, way: _Way) -> Citation:
            if self.thrifty:
                return _used(supports[joint][way].shares, solution)
            tilted = self._turned(direction, way.inside)
            for agent, terms in tilts(joint, way).items():
                tilted[agent] = sum((x * point[variable] for variable, x in terms.items()), tilted.get(agent, ZERO))
            return self._best(way.state, tilted)[0]

        continuation = [{way.observation: citation(joint, way) for way in own} for joint, own in enumerate(ways)]
        cited = {key: threat[0] for key, threat in threats.items() if any(row[0] == key[0] for row in used)}
        return Cut(state, direction, offset, used, continuation, cited, rank=0)


def _citations(cut: Cut) -> list[Citation]:
    return [*cut.threats.values(), *(cites for line in cut.continuation for cites in line.values())]


def _used(variables: Mapping[Any, int], solution: Optimal) -> dict[Any, Any]:
    return {key: solution.point[variable] for key, variable in variables.items() if solution.point[variable]}


def loads_of(game: Game, cut: Cut, greatest: Any) -> list[Linear]:
    """By joint action, the coefficient of each cited cut's offset in the bound."""
    stage, lines = game.stages[cut.state], []
    is_seen = stage.shows_deviations(game.concept)
    for joint, citations in enumerate(cut.continuation):
        drawn: list[tuple[Citation, Any]]
        drawn = [
            (cites, greatest * (stage.chances(joint).get(y, ZERO) if is_seen else ONE))
            for y, cites in citations.items()
        ]
        for agent, told, played, other in stage.deviations(joint, game.concept) if is_seen else ():
            if (multiplier := cut.multipliers.get((agent, told, played))) is not None:
                chances, factor = stage.outcomes[other].next.items(), multiplier * game.discounts[agent]
                drawn += [(cut.threats.get((agent, s), {}), factor * p) for s, p in chances]
        line: Linear = {}
        for cites, weight in drawn:
            line |= {k: line.get(k, ZERO) + weight * share for k, share in cites.items()}
        lines.append(line)
    return lines


def _weights(loads: Mapping[int, Sequence[Linear]]) -> tuple[dict[int, float], bool]:
    """Weights that exceed what each cut draws by about 1, and whether they do. If not, the dear cuts are heavy."""
    lines = {
        index: [[(k, float(x)) for k, x in line.items() if k in loads] for line in own] for index, own in loads.items()
    }
    weights = dict.fromkeys(loads, 1.0)
    for _ in range(tuning.WEIGHT_PASSES):
        raised = {index: 1 + max(sum(x * weights[k] for k, x in line) for line in own) for index, own in lines.items()}
        if all(raised[index] - weight < tuning.CONTRACTION for index, weight in weights.items()):
            return raised, True
        if max((weights := raised).values()) > tuning.HEAVIEST_CUT:
            break
    return weights, False
