"""Proofs for guessed halfspaces, each derived from the others by an exact linear program.

The program's solution is a vertex, so it is fixed by its ties; and it draws as little as it can on other guesses, so
that their cycle contracts if it can. A guess that cannot be derived is dropped.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

from exactvsi import tuning
from exactvsi.arithmetic.geometry import LinearProgram, Optimal
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.bounds.cut_program import Ceiling, Combination, CutProgram, Threat, linear_value
from exactvsi.bounds.decision_processes import exact_box
from exactvsi.checker.certificate import Bound, Citation, Cut, Evidence
from exactvsi.checker.claims import EXACT
from exactvsi.checker.frame import Frame
from exactvsi.checkpoints import checkpoint
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.search.layout.solver_frame import SolverFrame

Linear = dict[int, Any]  # by variable, or by cut


class GuessedCut(NamedTuple):
    state: int
    direction: Mapping[int, Any]
    offset: Any
    proved_as: int | None = None  # the number of a cut that needs no new proof


class DerivedCuts:
    """A `thrifty` cut cites the box wherever that will do. Any other cites what bounds its continuations best."""

    def __init__(self, frame: SolverFrame, pool: Sequence[GuessedCut], thrifty: bool) -> None:
        self.thrifty = thrifty
        self._bests: dict[object, tuple[Citation, fmpq]] = {}
        self.game, self.pool, self.greatest = frame.game, dict(enumerate(pool)), max(frame.discounts)
        players = {player for halfspace in pool for player in halfspace.direction} | set(frame.weights)
        players |= {agent for stage in self.game.stages for agent in stage.deviators}
        self.box = {player: exact_box(frame, player) for player in sorted(players)}
        self.frame = Frame(self.game, Objective("", frame.weights), self.box)
        self.weights = {k: ONE if own.proved_as is None else ZERO for k, own in self.pool.items()}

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
        listed = [_renumbered(cut, numbers)._replace(weight=self.weights[k], rank=rank) for k, cut in cuts.items()]
        bounds = [bound._replace(cites={numbers[k]: x for k, x in bound.cites.items()}) for bound in bounds]
        return Evidence(box=self.box, cuts=[*proved, *listed], bounds=bounds)

    def _best(self, state: int, direction: Mapping[int, Any]) -> tuple[Citation, fmpq]:
        """Of the citations with the least bound, the one with the least load; and that bound."""
        if (key := (state, *sorted(direction.items()))) not in self._bests:
            self._bests[key] = self._least(state, direction)
        return self._bests[key]

    def _least(self, state: int, direction: Mapping[int, Any]) -> tuple[Citation, fmpq]:
        checkpoint()
        program, here = LinearProgram(), [index for index, own in self.pool.items() if own.state == state]
        shares = dict(zip(here, program.add_variables(len(here))))
        bound = {shares[index]: self.pool[index].offset for index in here}
        for player, ranges in self.box.items():
            up, down = program.add_variables(2)
            terms = {shares[index]: self.pool[index].direction.get(player, ZERO) for index in here}
            program.add_constraint(terms | {up: 1, down: -1}, "==", direction.get(player, ZERO))
            bound |= {up: ranges[state][1], down: -ranges[state][0]}
        if not direction or self._best(state, {})[1] < 0:  # any multiple of a contradiction would lower the bound
            program.add_constraint(dict.fromkeys(shares.values(), 1), "<=", sum(map(abs, direction.values())) or 1)
        least = program.maximize({variable: -x for variable, x in bound.items()})
        assert isinstance(least, Optimal)  # the box alone would do
        program.add_constraint(bound, "<=", -least.value)
        lightest = program.maximize({shares[index]: -self.weights[index] for index in here})
        assert isinstance(lightest, Optimal)
        return {index: lightest.point[k] for index, k in shares.items() if lightest.point[k]}, -least.value

    def _without_incentives(self, index: int) -> Cut | None:
        """From what is feasible alone, which needs only small programs."""
        (state, direction, offset, _), frame, continuation = self.pool[index], self.frame, list[dict[int, Citation]]()
        stage, is_seen = self.game.stages[state], self.game.stages[state].shows_deviations(self.game.concept)
        turned = {k: x * frame.discounts[k] / self.greatest for k, x in direction.items() if frame.discounts[k]}
        for joint in range(len(stage.outcomes)):
            total = sum((entry * frame.rewards(state, player)[joint] for player, entry in direction.items()), ZERO)
            continuation.append({})
            for y, chance in stage.chances(joint).items():
                if stage.state_after(y) not in self.game.endings:
                    cites, bound = self._best(stage.state_after(y), turned)
                    continuation[joint][y] = cites if is_seen else {k: chance * share for k, share in cites.items()}
                    total += self.greatest * chance * bound
            if total > offset:
                return None
        return Cut(state, direction, offset, {}, continuation, {}, rank=0)

    def _derived(self, index: int) -> Cut | None:
        checkpoint()
        stage, indices = self.game.stages[self.pool[index].state], list(self.pool)
        if sum(map(len, map(stage.chances, range(len(stage.outcomes))))) * len(self.box) > tuning.MOST_RESTATED_ROWS:
            return self._without_incentives(index)

        def threat(agent: int, state: int) -> Threat:
            cites, bound = self._best(state, {agent: -ONE})
            return bound, {indices.index(k): share for k, share in cites.items()}

        known = [Ceiling(own.state, tuple(own.direction.items()), own.offset) for own in self.pool.values()]
        program = CutProgram(self.frame, EXACT, known[indices.index(index)], known, threat=threat)
        if (point := program.lightest({place: self.weights[k] for place, k in enumerate(indices)})) is None:
            return None
        cut = _renumbered(program.cut([point] * len(stage.outcomes)), dict(enumerate(indices)))
        if self.thrifty:
            return cut

        def best(y: int, direction: Mapping[int, Combination]) -> Citation:
            entries = {player: x for player, entry in direction.items() if (x := linear_value(entry, point))}
            return self._best(stage.state_after(y), entries)[0]

        return cut._replace(continuation=[{y: best(y, d) for y, d in own.items()} for own in program.directions])


def _renumbered(cut: Cut, numbers: Mapping[int, int]) -> Cut:
    def each(citations: Mapping[Any, Citation]) -> dict[Any, Citation]:
        return {key: {numbers[k]: share for k, share in cites.items()} for key, cites in citations.items()}

    return cut._replace(continuation=list(map(each, cut.continuation)), threats=each(cut.threats))


def _citations(cut: Cut) -> list[Citation]:
    return [*cut.threats.values(), *(cites for line in cut.continuation for cites in line.values())]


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
