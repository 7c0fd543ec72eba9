"""The same upper bound with the fewest and plainest reasons, so that they last when the symbol moves.

The solver's cuts lean on rounded ones, which hold at one value only. Here only the halfspaces with short numbers are
kept, and each is derived again from the others by an exact linear program. Its solution is a vertex, so it is fixed by
its ties; and it draws as little as it can on other cuts, so that their cycle contracts for as long as it can.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.affine import Affine
from exactvsi.arithmetic.extensions import substituted
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.linear import fixed_point
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.decision_processes import exact_box, feasible_support
from exactvsi.checker.certificate import Bound, Citation, Cut, Emptiness, Evidence
from exactvsi.checker.emptiness import pruned
from exactvsi.checkpoints import checkpoint
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.search.layout.standard import StandardFrame

Linear = dict[int, Any]  # by variable, or by cut


class _Halfspace(NamedTuple):
    state: int
    direction: Mapping[int, Any]  # by player
    offset: Any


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


def restated(game: Game, objective: Objective, evidence: Evidence, most_bits: int, *, thrifty: bool) -> Evidence | None:
    """The same empty states, and the bound on the objective, from the cuts whose numbers have at most so many bits.

    A `thrifty` cut cites the box wherever that will do, and so contracts for longer. Any other cites what bounds its
    continuations best, and so keeps its offset for longer.
    """
    proofs: list[Emptiness] = []
    for proof in evidence.empty:
        frame = StandardFrame(pruned(game, (earlier.state for earlier in proofs))[0], objective, {})
        if (own := _Derivations(frame, _pool(frame, proof.cuts, most_bits), thrifty).evidence(proof.state, {})) is None:
            return None
        proofs.append(Emptiness(proof.state, own.box, own.cuts, own.bounds[0].cites))
    left, empty = pruned(game, (proof.state for proof in proofs))
    if game.start in empty:
        return Evidence(empty=proofs)
    frame = StandardFrame(left, objective, {})
    found = _Derivations(frame, _pool(frame, evidence.cuts, most_bits), thrifty).evidence(game.start, objective.weights)
    return found and replace(found, empty=proofs)


def _pool(frame: StandardFrame, cuts: Sequence[Cut], most_bits: int) -> list[_Halfspace]:
    """The short ones of the cuts, and what is feasible for the objective, each with 1 as its largest entry."""
    feasible = feasible_support(frame, frame.weights) if frame.weights and frame.objective in frame.goal else []
    found = [_Halfspace(state, frame.weights, offset) for state, offset in enumerate(feasible)]
    found += [_Halfspace(cut.state, frame.by_player(cut.direction), cut.offset) for cut in cuts]
    pool: dict[object, _Halfspace] = {}
    for position, (state, direction, offset) in enumerate(found):
        size = max((max(x, -x) for x in direction.values()), default=ONE)
        numbers = [x / size for x in (*direction.values(), offset)]
        is_short = all(
            isinstance(x, fmpq) and (x.height_bits() <= most_bits or position < len(feasible)) for x in numbers
        )
        if is_short and state not in frame.game.endings:
            entries = dict(sorted(zip(direction, map(fmpq, numbers))))
            pool[state, *entries.items(), numbers[-1]] = _Halfspace(state, entries, fmpq(numbers[-1]))
    return list(pool.values())


class _Derivations:
    def __init__(self, frame: StandardFrame, pool: Sequence[_Halfspace], thrifty: bool) -> None:
        self.thrifty = thrifty
        self._bests: dict[object, tuple[Citation, fmpq, fmpq]] = {}
        self.frame, self.game, self.pool = frame, frame.game, dict(enumerate(pool))
        players = {player for halfspace in pool for player in halfspace.direction} | set(frame.weights)
        players |= {agent for stage in self.game.stages for agent in stage.deviators}
        self.box = {player: exact_box(frame, player) for player in sorted(players)}
        self.weights, self.greatest = dict.fromkeys(self.pool, ONE), max(frame.discounts)

    def evidence(self, state: int, direction: Mapping[int, Any]) -> Evidence | None:
        for _ in range(tuning.RESTATING_ROUNDS):
            self._bests.clear()
            top = self._best(state, direction)[0]
            cuts, wanted = dict[int, Cut](), list(top)
            for index in wanted:  # the list grows as it is walked
                if (cut := self._derived(index)) is None:
                    del self.pool[index]
                    break
                cuts[index] = cut
                cited = (k for cites in _citations(cut) for k in cites)
                wanted += [k for k in dict.fromkeys(cited) if k not in wanted]
                if len(wanted) > tuning.MOST_TIGHT_CUTS:
                    return None
            else:
                weights, contracts = _weights(
                    {index: _loads(self.game, cut, self.greatest) for index, cut in cuts.items()}
                )
                self.weights |= {k: fmpq(round(16 * weight), 16) for k, weight in weights.items()}
                if contracts:
                    return self._numbered(cuts, Bound(state, direction, top))
        return None

    def _numbered(self, cuts: Mapping[int, Cut], top: Bound) -> Evidence:
        numbers = {index: position for position, index in enumerate(cuts)}

        def renumbered(citations: Mapping[Any, Citation]) -> dict[Any, Citation]:
            return {key: {numbers[k]: share for k, share in cites.items()} for key, cites in citations.items()}

        listed = [
            cut._replace(
                continuation=list(map(renumbered, cut.continuation)),
                threats=renumbered(cut.threats),
                weight=self.weights[index],
            )
            for index, cut in cuts.items()
        ]
        bound = top._replace(cites=renumbered({0: top.cites})[0])
        return Evidence(box=self.box, cuts=listed, bounds=[bound])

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
        (state, direction, offset), continuation = self.pool[index], []
        for joint in range(len(self.game.stages[state].outcomes)):
            paid = sum((entry * self.frame.rewards(state, player)[joint] for player, entry in direction.items()), ZERO)
            best = {way: self._best(way.state, self._turned(direction, way.inside)) for way in self._ways(state, joint)}
            if sum((way.weight * bound for way, (_, bound, _) in best.items()), paid) > offset:
                return None
            continuation.append({way.observation: cites for way, (cites, _, _) in best.items()})
        return Cut(state, direction, offset, {}, continuation, {}, rank=0)

    def _derived(self, index: int) -> Cut | None:
        checkpoint()
        (state, direction, offset), frame, program = self.pool[index], self.frame, LinearProgram()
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


def _loads(game: Game, cut: Cut, greatest: Any) -> list[Linear]:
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
    lines = {index: [[(k, float(x)) for k, x in line.items()] for line in own] for index, own in loads.items()}
    weights = dict.fromkeys(loads, 1.0)
    for _ in range(tuning.WEIGHT_PASSES):
        raised = {index: 1 + max(sum(x * weights[k] for k, x in line) for line in own) for index, own in lines.items()}
        if all(raised[index] - weight < tuning.CONTRACTION for index, weight in weights.items()):
            return raised, True
        if max((weights := raised).values()) > tuning.HEAVIEST_CUT:
            break
    return weights, False


def reweighted(game: Game, evidence: Evidence, point: Mapping[str, fmpq]) -> Evidence:
    """With weights in formulas, which grow without bound just where the cycle ceases to contract."""
    greatest = max(game.discounts, key=lambda factor: substituted(factor, point))

    def weighted(cuts: Sequence[Cut], proofs: Sequence[Emptiness]) -> list[Cut]:
        if any(cut.fans for cut in cuts):  # what they draw is known only to the checker
            return list(cuts)
        left, weights = pruned(game, (proof.state for proof in proofs))[0], [cut.weight for cut in cuts]
        lines = [[Affine(ONE, line) for line in _loads(left, cut, greatest)] for cut in cuts]
        table = dict(enumerate(weights))
        solved = fixed_point(
            {k: max(own, key=lambda row: substituted(row.at(table), point)) for k, own in enumerate(lines)}
        )
        return [cut._replace(weight=solved[k]) for k, cut in enumerate(cuts)]

    empty = [proof._replace(cuts=weighted(proof.cuts, evidence.empty[:k])) for k, proof in enumerate(evidence.empty)]
    return replace(evidence, cuts=weighted(evidence.cuts, evidence.empty), empty=empty)
