"""Every check can fail: break the code or the claim in a way that matters to a statement, and see its check trip."""

from dataclasses import replace
from itertools import islice

import pytest
from flint import fmpq

from exactvsi.arithmetic.geometry import LinearProgram
from exactvsi.arithmetic.geometry.vectors import combine, unit
from exactvsi.paper import iteration, meta_game
from exactvsi.paper.grid import Grid
from exactvsi.paper.stage import StageProblem
from exactvsi.paper.unrolling import Unrolling
from exactvsi.paper.value_sets import cube
from exactvsi.questions import paper_methods
from proofs_checks import STATEMENTS, Options, check_statement, convergence, equilibria, exact_map, grid_map, turn_based


def wrap(patch, owner, name, replacement):
    """Replace a function by one that also gets the original as its first argument."""
    original = getattr(owner, name)
    patch.setattr(owner, name, lambda *args, **options: replacement(original, *args, **options))


def drop_incentives(patch):
    patch.setattr(StageProblem, "_list_temptations", lambda self, joint: [])


def forgive_deviations(patch):
    def lenient(original, *args):
        node = original(*args)
        return node._replace(punish={agent: {**links, **node.moves[0].next} for agent, links in node.punish.items()})

    wrap(patch, equilibria, "lottery_node", lenient)


def mix_promises_without_weights(patch):
    def unweighted(original, first, second, share):
        def continuation(*history):
            return combine([(share, first.continuation(*history)), (1 - share, second.continuation(*history))])

        return replace(original(first, second, share), continuation=continuation)

    wrap(patch, exact_map, "mix", unweighted)


def punish_with_the_maximum(patch):
    patch.setattr(
        StageProblem, "_punishment", lambda self, i, s: self.sets[s].farthest(unit(len(self.game.players), i))
    )


def start_from_the_origin(patch):
    patch.setattr(convergence, "cube", lambda dimension: cube(dimension, fmpq(0)))


def discount_too_little(patch):
    wrap(patch, iteration, "phi", lambda phi, game, sets: phi(replace(game, discount=(1 + game.discount) / 2), sets))


def grid_radius(factor):
    def mutation(patch):
        wrap(patch, StageProblem, "approach", lambda original, self, point, h=0: original(self, point, factor * h))
        wrap(
            patch,
            StageProblem,
            "reaches",
            lambda original, self, answer, point, h: original(self, answer, point, factor * h),
        )

    return mutation


def omit_the_neighbourhood(patch):
    def inner(original, self, sets, state):
        cylinder, exact = original(self, sets, state), StageProblem(self.game, sets, state, self.players(state)).image()
        return replace(
            cylinder,
            base=cylinder.base.hull((v for v in cylinder.base.vertices if v in exact), exact.ambient_dimension),
        )

    wrap(patch, Grid, "image", inner)


def stop_after_one_step(patch):
    patch.setattr(Grid, "fixed_point", lambda self: list(islice(self.iterates(), 2))[-1])


def never_punish(patch):
    def unguarded(original, self, *args):
        policy = original(self, *args)
        nodes = [
            n._replace(punish={i: {**row, **n.moves[0].next} for i, row in n.punish.items()}) for n in policy.nodes
        ]
        return replace(policy, nodes=tuple(nodes))

    wrap(patch, Unrolling, "policy", unguarded)


def keep_a_step_that_does_not_divide_a_half(patch):
    patch.setattr(grid_map, "grid_step", lambda discount, epsilon, delta: (1 - discount) * epsilon)


def untie_promises_from_their_chance(patch):
    def skipping(original, self, terms, relation, bound):
        return None if relation == "==" and bound == 0 else original(self, terms, relation, bound)

    wrap(patch, LinearProgram, "add_constraint", skipping)


def unroll_the_worst_point(patch):
    def worst(original, self, promise, *args):
        return original(self, self._sets[self._grid.game.start].farthest([-1] * len(promise)), *args)

    wrap(patch, Unrolling, "policy", worst)


def round_the_memory_down(patch):
    wrap(patch, turn_based, "memory_length", lambda original, *args: original(*args) - 1)


def pin_untracked_players_to_zero(patch):
    wrap(patch, Grid, "_image", lambda original, *args: replace(original(*args), radius=fmpq(0)))


def remember_nothing(patch):
    patch.setattr(turn_based, "memory_length", lambda discount, xi: 0)


def track_the_principal_only_at_the_start(patch):
    def forgetful(game, memory, merge):
        meta = meta_game.meta_game(game, memory, merge=merge)
        return replace(meta, tracked=[meta.tracked[0], *(players[1:] or players for players in meta.tracked[1:])])

    patch.setattr(paper_methods, "meta_game", forgetful)


def iterate_the_point_without_incentives(patch):
    class Unconstrained(StageProblem):
        def _list_temptations(self, joint):
            return []

    def unconstrained(original, game, start):
        steps = original(game, start)
        while True:
            with pytest.MonkeyPatch.context() as inner:
                inner.setattr(iteration, "StageProblem", Unconstrained)
                points = next(steps)
            yield points

    wrap(patch, convergence, "point_iterates", unconstrained)


MUTATIONS = [
    ("prp:V-star", forgive_deviations),
    ("prp:V-star", drop_incentives),
    ("prp:Phi-fixed-point", drop_incentives),
    ("lmm:Phi-properties", mix_promises_without_weights),
    ("lmm:Phi-monotonicity", punish_with_the_maximum),
    ("lmm:nested-sets", start_from_the_origin),
    ("thm:Phi-converge", discount_too_little),
    ("thm:Phi-converge", drop_incentives),
    ("lmm:xPhi-Phi", omit_the_neighbourhood),
    ("lmm:xPhi-Phi", grid_radius(2)),
    ("crl:approx-fixed", stop_after_one_step),
    ("prp:eps-neigh-inducible", drop_incentives),
    ("lmm:eps-neigh-inducible-alg", drop_incentives),
    ("lmm:eps-neigh-inducible-alg", never_punish),
    ("prp:alg-iteration-output", keep_a_step_that_does_not_divide_a_half),
    ("lmm:compute-inducibility", untie_promises_from_their_chance),
    ("thm:main-alg", unroll_the_worst_point),
    ("lmm:tPhi-termination", round_the_memory_down),
    ("lmm:tPhi-termination", pin_untracked_players_to_zero),
    ("prp:eps-neigh-inducible-turn-based", remember_nothing),
    ("thm:main-alg-c-turn", track_the_principal_only_at_the_start),
    ("sec:conclusion", iterate_the_point_without_incentives),
]


@pytest.mark.parametrize(("label", "mutate"), MUTATIONS)
def test_the_check_trips(label, mutate, monkeypatch):
    mutate(monkeypatch)
    assert check_statement(label, Options(examples=300, seed=3, shrink=False)).final.witness is not None


def test_every_statement_has_a_mutation():
    """Those about the paper's two hard games are beside the tests of those games."""
    elsewhere = {"prp:irrational", "lmm:min-spi", "thm:inapproximability"}
    assert {label for label, _ in MUTATIONS} | elsewhere == set(STATEMENTS)
