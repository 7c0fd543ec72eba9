"""The reduction from GAP-3SAT to the best stationary equilibrium (`thm:inapproximability`).

Chance picks a clause. There A1 may name one of its positive literals and A2 one of its negative ones; A1's choice
wins, and play moves to that variable. The principal then earns r = (1 - g)/2 and hands r to one agent at the other's
cost: `b1` (true) favours A1 and `b2` (false) favours A2. If both agents play `out`, the game ends and each gets
R = g r, as much as a true literal is worth. The paper prints r there, which no literal can match.

Soundness. Let p be the chances of `b1`, and for a clause let d = max(0, least p of a negative literal - greatest p
of a positive one). Whoever names the literal that is followed would gain at least 2 R d by `out`. So a clause of k
literals reaches a variable with a chance q such that q d <= k delta / (2 R). Call a variable true if its p is at
least a uniform threshold: the clause is then false with chance d, and q <= (1 - d) + q d.
"""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from flint import fmpq

from exactvsi.arithmetic.numbers import ONE, ZERO, Number, NumberLike
from exactvsi.constructions.formula import Assignment, Formula
from exactvsi.constructions.witnessed import stationary
from exactvsi.errors import InputError, quoted
from exactvsi.model.arguments import discount_factor
from exactvsi.model.game import Game
from exactvsi.model.outcomes import require_size
from exactvsi.model.policy import Move, Node, Policy
from exactvsi.model.stage import Outcome, Stage

TRUE, FALSE = 0, 1  # the principal's actions at a variable


@dataclass(frozen=True)
class Decoding:
    """An assignment, and the share of the clauses that it satisfies.

    That share is at least `guarantee`, the soundness bound for a policy of this `value` and `slack`.
    """

    assignment: Assignment
    satisfied: fmpq
    guarantee: Number
    value: Number
    slack: Number


class SatReduction:
    """The `game` of a formula, and the passage between assignments and policies.

    No policy is worth more than `full_value`, which is g^2 r.

    >>> reduction = SatReduction(Formula([[1, 2, -3], [-1, 2, 3]]))
    >>> reduction.decode(reduction.policy([1, 2, -3]))
    Decoding(assignment=(1, 2, -3), satisfied=1, guarantee=1, value=1/16, slack=0)
    """

    def __init__(self, formula: Formula, *, discount: NumberLike = "1/2", as_printed: bool = False) -> None:
        factor = discount_factor(discount, positive=True)
        require_size(sum(len(_menu(clause, 1)) * len(_menu(clause, 2)) for clause in formula.clauses))
        prize, count = (1 - factor) / 2, len(formula.clauses)
        self.formula, self.full_value = formula, factor**2 * prize
        self._clause_states = range(1, count + 1)
        self._variable_states = {variable: state for state, variable in enumerate(formula.variables, count + 1)}
        end = count + len(formula.variables) + 1
        leaving = Outcome(dict.fromkeys((1, 2), prize if as_printed else factor * prize), {end: ONE})
        shares = tuple(Outcome({0: prize, 1: share, 2: -share}, {end: ONE}) for share in (prize, -prize))
        stages = (
            Stage("start", {}, (Outcome({}, dict.fromkeys(self._clause_states, fmpq(1, count))),)),
            *(self._clause_stage(state, leaving) for state in self._clause_states),
            *(Stage(f"x{variable}", {0: ("b1", "b2")}, shares) for variable in formula.variables),
            Stage.end("end", end),
        )
        self.game = Game(("A1", "A2"), stages, factor)

    def _clause_stage(self, state: int, leaving: Outcome) -> Stage:
        menus = {agent: _menu(self.formula.clauses[state - 1], agent) for agent in (1, 2)}
        outcomes = tuple(
            Outcome({}, {self._variable_states[abs(first or second)]: ONE}) if first or second else leaving
            for first, second in product(menus[1].values(), menus[2].values())
        )
        return Stage(f"C{state}", {agent: tuple(menu) for agent, menu in menus.items()}, outcomes)

    def _naming(self, state: int, literal: int) -> int:
        """The joint action in which one agent names this literal and the other plays `out`; both do, for 0."""
        menus = {agent: list(_menu(self.formula.clauses[state - 1], agent).values()) for agent in (1, 2)}
        return self.game.stages[state].joint({k: m.index(literal if literal in m else 0) for k, m in menus.items()})

    def policy(self, assignment: Iterable[int]) -> Policy:
        """The stationary exact CE of an assignment, worth `full_value` times the share of the clauses it satisfies."""
        true = set(self.formula.assignment(assignment))
        chances = {state: {TRUE if v in true else FALSE: ONE} for v, state in self._variable_states.items()}
        for state, clause in zip(self._clause_states, self.formula.clauses):
            # A positive literal goes first, because A1 could override A2's choice with it.
            chances[state] = {self._naming(state, max(true.intersection(clause), default=0)): ONE}
        return stationary(self.game, chances)

    def memory_policy(self) -> Policy:
        """An exact CE of `full_value`, satisfiable or not: it remembers who named the variable, and favours them.

        Only an empty clause, where nothing can be named, costs its share.
        """
        nodes = [Node("start", self.game.start, (Move(ONE, 0, {}),))]
        favouring: dict[int, dict[int, int]] = {1: {}, 2: {}}
        for variable, state in self._variable_states.items():
            for agent, action, truth in ((1, TRUE, "true"), (2, FALSE, "false")):
                favouring[agent][state] = len(nodes)
                nodes.append(Node(f"x{variable} {truth}", state, (Move(ONE, action, {}),)))
        for state, clause in zip(self._clause_states, self.formula.clauses):
            literal = max(clause, default=0)
            targets = [self._variable_states[abs(literal)]] if literal else []
            links = {target: favouring[1 if literal > 0 else 2][target] for target in targets}
            nodes.append(Node(self.game.states[state], state, (Move(ONE, self._naming(state, literal), links),)))
        return Policy(self.game, tuple(nodes), {0: ONE}, {1: favouring[2], 2: favouring[1]})

    def decode(self, policy: Policy) -> Decoding:
        """Round a stationary policy's chances of `b1` at the threshold that satisfies the most clauses."""
        from exactvsi.questions.given_policy import verify_policy

        verdict = verify_policy(self.game, policy)
        assert verdict.value is not None and verdict.slack is not None and verdict.conditional_slack is not None
        width = max(map(len, self.formula.clauses))
        swing = self.game.common_discount * (1 - self.game.common_discount)  # 2 R
        guarantee = verdict.value / self.full_value - min(width * verdict.slack, verdict.conditional_slack) / swing
        assignment = rounded_assignment(self.formula, self._chances_of_true(policy))
        return Decoding(assignment, self.formula.satisfied(assignment), guarantee, verdict.value, verdict.slack)

    def _chances_of_true(self, policy: Policy) -> dict[int, Number]:
        variables = {state: variable for variable, state in self._variable_states.items()}
        chances: dict[int, Number] = {}
        for node in (policy.nodes[index] for index in policy.reached):
            if node.state in variables:
                chance = sum((move.probability for move in node.moves if move.joint == TRUE), ZERO)
                if chances.setdefault(variables[node.state], chance) != chance:
                    state = quoted(self.game.states[node.state])
                    raise InputError(f"the policy is not stationary: what it plays at {state} depends on the history")
        return chances

    def __repr__(self) -> str:
        return f"<SatReduction: {len(self.formula.clauses)} clauses, full value {self.full_value}>"


def _menu(clause: tuple[int, ...], agent: int) -> dict[str, int]:
    """An agent's actions at a clause, each with the literal it names; `out` names 0."""
    own = {f"a{place}": literal for place, literal in enumerate(clause, 1) if (literal > 0) == (agent == 1)}
    return own | {"out": 0}


def rounded_assignment(formula: Formula, chances: Mapping[int, Number]) -> Assignment:
    """The best assignment of the form "true where the chance is at least t", for t in (0, 1]."""
    starts, stops = [], []
    for clause in formula.clauses:
        start = max((chances[literal] for literal in clause if literal > 0), default=ZERO)
        stop = min((chances[-literal] for literal in clause if literal < 0), default=ONE)
        if start < stop:  # the clause is false exactly for start < t <= stop
            starts.append(start)
            stops.append(stop)
    starts.sort()
    stops.sort()
    thresholds = [ONE, *(chance for chance in chances.values() if chance > 0)]
    best = min(thresholds, key=lambda threshold: bisect_left(starts, threshold) - bisect_left(stops, threshold))
    return tuple(variable if chances[variable] >= best else -variable for variable in formula.variables)
