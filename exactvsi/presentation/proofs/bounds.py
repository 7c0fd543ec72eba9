"""Why no equilibrium exceeds a bound: weighted constraints, an inequality at each joint action, and a recursion."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from exactvsi.arithmetic.extensions import symbols_of
from exactvsi.arithmetic.numbers import ONE, ZERO
from exactvsi.checker.claims import Tolerance
from exactvsi.model.concepts import Concept
from exactvsi.model.stage import Constraint
from exactvsi.presentation.pages import Paragraph, Passage, Steps, in_full, listed, math
from exactvsi.presentation.proofs.lemmas import Continuation, Counts, Inequality, Lemmas
from exactvsi.presentation.proofs.terms import (
    Spelt,
    Unwritable,
    chain,
    difference,
    evaluated,
    figure,
    times,
    total,
    unchecked,
    weighted,
)
from exactvsi.presentation.words import signal_name
from exactvsi.shortening.cuts import contracting_weights


class BoundsProof:
    """`roots` are the lemmas that the conclusion cites."""

    def __init__(self, lemmas: Lemmas, roots: Iterable[int], tolerance: Tolerance) -> None:
        self.lemmas, self.scene, self.game, self.tolerance = lemmas, lemmas.scene, lemmas.game, tolerance
        self.groups = sorted(lemmas.groups(roots), key=lambda group: bool(lemmas.lines[group[0]]))
        self.numbers = {index: number for number, index in enumerate((k for own in self.groups for k in own), 1)}
        self.has_places = self.scene.has_states or self.game.hides_actions

    def form(self, by_player: Mapping[int, Any]) -> Spelt:
        return weighted((weight, self.scene.symbol("v", player)) for player, weight in sorted(by_player.items()))

    def supremum(self, index: int) -> Spelt:
        """Its value here is the bound that is claimed for it."""
        return self.scene.symbol("M", self.numbers[index], value=self.lemmas.cuts[index].offset)

    def combined(self, shares: Counts) -> Spelt:
        return weighted((share, self.supremum(index)) for index, share in shares.items())

    def at_bounds(self, shares: Counts) -> Spelt:
        return weighted((share, figure(self.lemmas.cuts[index].offset)) for index, share in shares.items())

    def at_most(self, term: Spelt, limit: Any, relation: str = "<=") -> str:
        """In letters, with the reason for the sign."""
        if not symbols_of(term.value, limit):
            is_equal = term.value == limit and relation == "<="
            return chain(*evaluated(term), *(() if is_equal else (relation, figure(limit))))
        if term.value == limit:
            return chain(term, "=", figure(limit))
        gap = difference(figure(limit), term)
        sign = relation.replace("<", ">")
        reason = self.scene.premises.required(gap.value, sign)
        return unchecked(*evaluated(gap), sign, figure(ZERO)) + reason

    def passages(self) -> Iterator[Passage]:
        if not self.numbers:
            return
        value, where = math(f"{self.scene.letters['v']}_{{i}}"), " at a state" * self.scene.has_states
        yield Paragraph(
            f"Write {value} for the value of player {math('i')} in an equilibrium{where}. Rewards are bounded, so each "
            "expression below has a least upper bound over all equilibria."
            + " If there are none, every bound holds."
            * (
                self.game.concept is Concept.PURE
                and (self.scene.has_states or not all(map(self.lemmas.form, self.numbers)))
            )
        )
        yield Steps([self._definition(index) for index in self.numbers])
        if len({(self.lemmas.cuts[k].state, *self.lemmas.form(k).items()) for k in self.numbers}) < len(self.numbers):
            yield Paragraph("Some of these are the same quantity, which gets a new name each time that it is bounded.")
        yield from [Paragraph(self._method())] * any(self.lemmas.lines[index] for index in self.numbers)
        for group in self.groups:
            yield from self._group(group) if self.lemmas.lines[group[0]] else [self._plain(group[0])]

    def _definition(self, index: int) -> str:
        words = f"Let {math(self.supremum(index).tex)} be that of {math(self.form(self.lemmas.form(index)).tex)}"
        words += f" at {self.scene.state(self.lemmas.cuts[index].state)}" * self.scene.has_states
        images = dict.fromkeys(math(self.form(image).tex) for image in self.lemmas.images.get(index, ()))
        return words + f", and by symmetry of {listed(images)}" * bool(images) + "."

    def _claim(self, index: int) -> str:
        return unchecked(self.supremum(index), "<=", figure(self.lemmas.cuts[index].offset))

    def _plain(self, index: int) -> Paragraph:
        found = self.lemmas.plain_reason(index)
        assert found is not None
        most, periods = found
        player = next(iter(self.lemmas.form(index)))
        unit, factor = self.scene.unit(player), self.scene.factor(player)
        reward = figure(most / unit.value)
        words = f"{self._claim(index)}. For any one period's rewards, its expression is at most {math(reward.tex)}"
        if factor.value == 1:
            whole = self.at_most(times(unit, times(reward, figure(periods))), self.lemmas.cuts[index].offset)
            words += f". No play is expected to last more than {math(figure(periods).tex)} periods, and {whole}"
        elif factor.value == 0:
            words += ", and only the first period counts"
        elif unit.value * periods == 1:
            words += ", and values are averages of rewards"
        else:
            fraction = rf"\frac{{{times(unit, reward).tex}}}{{{difference(figure(ONE), factor).tex}}}"
            words += f", and {self.at_most(Spelt(fraction, most * periods), self.lemmas.cuts[index].offset)}"
        return Paragraph(f"{words}.", f"Step {self.numbers[index]}.")

    def _method(self) -> str:
        lines = [line for index in self.numbers for line in self.lemmas.lines[index]]
        later = [part for line in lines for part in line.later]
        w, x = (
            math(f"{self.scene.letters[role]}_{{i}}" + f"({place})" * shown)
            for role, place, shown in (("w", "y", self.has_places), ("x", "s", self.scene.has_states))
        )
        words = ["Take any equilibrium, and the joint action that it draws in the first period."]
        if later:
            news = "after the signal numbered" if self.game.hides_actions else "if the next state is"
            after = f" {news} {math('y')}" * self.has_places
            if self.game.hides_actions and any(stage.deviators and not stage.monitoring for stage in self.game.stages):
                after += f", or at the next state {math('y')} where the actions are seen"
            words.append(
                f"Write {w} for the values with which it goes on{after}; they too are those of an equilibrium."
            )
        for state in dict.fromkeys(self.lemmas.cuts[k].state for k in self.numbers if self.lemmas.lines[k] and later):
            if (stage := self.game.stages[state]).monitoring:
                signals = (
                    f"{y + 1} for {in_full(signal_name(self.game.stages, stage, y))}" for y in stage.observations
                )
                if (sentence := f"The signals' numbers are {listed(signals)}.") not in words:
                    words.append(f"At {self.scene.state(state)}: " * self.scene.has_states + sentence)
        if any(part.is_threat for part in later):
            place = f" at state {math('s')}" * self.scene.has_states
            words.append(
                f"A player who is seen to deviate gets at least {x} afterwards, their least equilibrium value{place}."
            )
        if self.game.hides_actions and any(len(line.joints) > 1 for line in lines):
            words.append("A mirror image exchanges the players, and with them any signals that tell them apart.")
        slack = ", plus the slack allowed," * bool(self.tolerance.delta)
        words.append(
            f"An incentive constraint says that obeying, less deviating{slack or ','} is not negative in expectation. "
            "Adding such constraints, with weights, to an expression can only raise it. The sum is an average over "
            "the joint actions of the left sides below, so the expression is at most the greatest of their right sides."
        )
        return " ".join(words)

    def _constraint(self, state: int, row: Constraint) -> str:
        (agent, told, played), scene = row, self.scene
        action = scene.action(state, agent, played)
        if self.game.concept is Concept.COARSE:
            return f"{scene.player(agent)} does not opt out and play {action}"
        if self.game.concept is Concept.PURE:
            return f"{scene.player(agent)} does not switch to {action} from {scene.play(state, told)}"
        return f"{scene.player(agent)} does not play {action} when told {scene.action(state, agent, told)}"

    def _group(self, group: Sequence[int]) -> Iterator[Passage]:
        ends: list[tuple[int, Any, Counts]] = []
        for index in group:
            cut, by_weight, lines = self.lemmas.cuts[index], dict[Any, list[str]](), []
            for row, mu in cut.multipliers.items():
                if mu:
                    by_weight.setdefault(mu, []).append(self._constraint(cut.state, row))
            added = "; ".join(
                "with weight "
                f"{math(figure(mu).tex)}{self.scene.premises.required(mu).replace(', as', ', not negative as')}, that "
                f"{listed(own, 'and that')}"
                for mu, own in by_weight.items()
            )
            words = f"Add the constraints: {added}." if added else "No constraint is needed."
            yield Paragraph(f"{self._claim(index)}. {words}", f"Step {self.numbers[index]}.")
            for line in self.lemmas.lines[index]:
                text, constant, own = self._inequality(index, line, group)
                lines.append(text)
                ends += [(index, constant, own)] * (bool(own) and (index, constant, own) not in ends)
            yield Steps(lines)
        yield from self._recursion(group, ends) if ends else ()

    def _inequality(self, index: int, line: Inequality, group: Sequence[int]) -> tuple[str, Any, Counts]:
        """With its right side, as a constant and the shares of the lemmas that are yet to be proved."""
        cut, scene, joint = self.lemmas.cuts[index], self.scene, line.joints[0]

        def reward(at: int, player: int) -> Spelt:
            return figure(scene.reward(cut.state, at, player))

        terms = [
            (scene.unit(k), times(figure(w), reward(joint, k))) for k, w in sorted(self.lemmas.form(index).items())
        ]
        for row, other in line.rows:
            lost = difference(reward(joint, row[0]), reward(other, row[0]))
            terms.append((scene.unit(row[0]), times(figure(cut.multipliers[row]), lost._replace(tex=f"({lost.tex})"))))
        rows = [row for row, _ in line.rows] if self.tolerance.conditional else cut.multipliers
        allowance = times(figure(sum((cut.multipliers[row] for row in rows), ZERO)), figure(self.tolerance.delta))
        now = total([scene.scaled(terms), allowance])
        later = scene.scaled(term for part in line.later for term in self._promised(part))
        factor = figure(ONE) if isinstance(self.game.discount, tuple) or not line.shares else scene.factor(0)
        bounded = total(self.combined({k: x / factor.value for k, x in part.shares.items()}) for part in line.later)
        parts: list[Spelt | str] = [total([now, later]), "<=" if line.shares else "="]
        parts.append(total([figure(now.value), times(factor, bounded)]))
        own = {k: share for k, share in line.shares.items() if k in group}
        constant = now.value + self.at_bounds({k: x for k, x in line.shares.items() if k not in own}).value
        parts += ["=" if own == line.shares else "<=", total([figure(constant), self.combined(own)])]
        remark = ""
        if not own and (constant != cut.offset or parts[0] == parts[-1]):
            reason = scene.premises.required(cut.offset - constant)
            parts += ["<=", figure(cut.offset)]
            if symbols_of(cut.offset - constant):
                remark = (
                    f"; the last step gains {math(figure(cut.offset - constant).tex)}, which is not negative{reason}"
                )
        images = (
            " or a mirror image"
            if len(line.joints) > 2
            else "".join(f" or its mirror image {scene.play(cut.state, k)}" for k in line.joints[1:])
        )
        return f"At {scene.play(cut.state, joint)}{images}: {unchecked(*parts)}{remark}", constant, own

    def _promised(self, part: Continuation) -> Iterator[tuple[Spelt, Spelt]]:
        role, place = ("x", self.scene.has_states) if part.is_threat else ("w", self.has_places)
        for player, entry in sorted(part.direction.items()):
            symbol = self.scene.symbol(role, player, part.place + 1 if place else None)
            yield self.scene.factor(player), times(figure(entry), symbol)

    def _recursion(self, group: Sequence[int], ends: Sequence[tuple[int, Any, Counts]]) -> Iterator[Passage]:
        cuts, weights, lines = self.lemmas.cuts, self._weights(group, ends), []
        for index, constant, shares in ends:
            reached = self.at_most(total([figure(constant), self.at_bounds(shares)]), cuts[index].offset)
            load = self.at_most(weighted((x, figure(weights[k])) for k, x in shares.items()), weights[index], "<")
            side = math(total([figure(constant), self.combined(shares)]).tex)
            step, slope = (f" in step {self.numbers[index]}", "weight") if len(group) > 1 else ("", "slope")
            lines.append(f"For {side}{step}: against the bound, {reached}; for the {slope}, {load}.")
        if len(group) == 1:
            letter, bound = math(self.supremum(group[0]).tex), math(figure(cuts[group[0]].offset).tex)
            yield Paragraph(
                f"Each right side is at most {bound} when {letter} is, and has a slope below 1, as follows. So if "
                f"{letter} were above {bound}, it would exceed them all, which it cannot."
            )
        else:
            named = listed(math(self.supremum(index).tex) for index in group)
            given = listed(math(figure(weights[k]).tex) + self.scene.premises.required(weights[k], ">") for k in group)
            yield Paragraph(
                f"These steps cite each other. Give {named} the weights {given}. Each right side is within its step's "
                "bound when all are at their bounds, and its coefficients times the weights add up to less than its "
                "step's weight, as follows. So if some exceeded their bounds, the one with the greatest excess for "
                "its weight would exceed all its right sides, which it cannot."
            )
        yield Steps(lines)

    def _weights(self, group: Sequence[int], ends: Sequence[tuple[int, Any, Counts]]) -> Mapping[int, Any]:
        def candidates() -> Iterator[Mapping[int, Any] | None]:
            yield dict.fromkeys(group, ONE)
            if all(isinstance(x, type(ONE)) for _, _, shares in ends for x in shares.values()):
                yield contracting_weights({k: [shares for j, _, shares in ends if j == k] for k in group})
            yield {index: self.lemmas.cuts[index].weight for index in group}

        for weights in filter(None, candidates()):
            rooms = (weights[j] - sum((x * weights[k] for k, x in own.items()), ZERO) for j, _, own in ends)
            if all(self.scene.premises.reason(room, ">") is not None for room in rooms):
                return weights
        raise Unwritable("because its recursion closes by a longer argument, with priors or with cuts that turn")

    def conclusion(self, form: Mapping[int, Any], shares: Counts, limit: Any, relation: str = "<=") -> str:
        parts: list[Spelt | str] = [self.form(form), *(("<=", self.combined(shares)) if shares else ())]
        reached = self.at_bounds(shares)
        parts += ["<=" if shares else "=", *evaluated(reached)]
        if reached.value == limit and relation == "<=":
            return unchecked(*parts)
        reason = self.scene.premises.required(limit - reached.value, relation.replace("<", ">"))
        return unchecked(*parts, relation, figure(limit)) + reason
