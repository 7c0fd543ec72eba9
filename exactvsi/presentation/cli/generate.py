"""`exactvsi generate`"""

import os
import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from exactvsi import constructions
from exactvsi.arithmetic.numbers import describe
from exactvsi.constructions.dimacs import literals_from_text
from exactvsi.errors import InputError, within
from exactvsi.formats.files import read_text
from exactvsi.formats.game_writer import game_to_dict
from exactvsi.formats.json_text import json_text
from exactvsi.formats.policy_json import load_policy, save_policy
from exactvsi.formats.saving import save_game
from exactvsi.model.game import Game
from exactvsi.model.policy import Policy
from exactvsi.presentation.cli.options import given, require_outputs
from exactvsi.presentation.cli.report import Exit, Report

PRINTED_POLICY = "The policy is the paper's own; `verify --policy` shows whether it is an equilibrium."


@dataclass
class Generated:
    """A game, its witness if one was asked for or is at hand, and what there is to say about them."""

    game: Game
    policy: Policy | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    lines: list[str] = field(default_factory=list)


def configure(parser: ArgumentParser) -> None:
    families = parser.add_subparsers(dest="family", required=True, metavar="FAMILY")

    def family(name: str, build: Callable[[Namespace], Generated], discount: str, summary: str) -> Callable[..., Any]:
        command = families.add_parser(name, help=summary, description=summary)
        command.set_defaults(build=build, policy=None, formula=None, assignment=None, decode=None)
        command.add_argument("-o", "--output", metavar="GAME", help="write the game here, not to standard output")
        command.add_argument("--discount", metavar="G", default=discount, help="default: %(default)s")
        command.add_argument("--json", action="store_true", default=SUPPRESS, help="print one JSON object")
        if build in (_cooperation, _irrational, _sat):
            command.add_argument("--policy", metavar="OUT", help="write the witness policy here")
        repaired = "the paper's game and policy, unrepaired" if build in (_irrational, _sat) else SUPPRESS
        command.add_argument("--as-printed", action="store_true", help=repaired)
        return command.add_argument

    option = family("cooperation", _cooperation, "2/3", "the paper's Figure 1, where any horizon ends cooperation")
    option("--horizon", type=int, metavar="T", help="end the game after T steps")

    option = family("irrational", _irrational, "1/2", "a game whose best equilibrium has irrational probabilities")
    option("--payoffs", metavar="U,W", default="1,2", help="of a match on a and on b (default: %(default)s)")
    option("--delta", metavar="D", help="force the same probabilities at conditional slack D")

    option = family("sat", _sat, "1/2", "the game whose stationary equilibria are the assignments of a formula")
    option("formula", metavar="FILE.cnf", help="a formula in DIMACS form")
    option("--assignment", metavar="1,-2,3|FILE", help="the policy's assignment (default: a solver's best)")
    option("--memory", action="store_true", help="the policy remembers the clause, and needs no assignment")
    option("--decode", metavar="POLICY", help="read an assignment from this stationary policy")
    option("--time-limit", type=float, metavar="SECONDS", help="of the search for an assignment")

    option = family("random", _random, "7/10", "a seeded random game in which all agents move at once")
    for name, count in (("states", 3), ("agents", 2), ("actions", 2), ("successors", 2), ("seed", 0)):
        option(f"--{name}", type=int, metavar="N", default=count, help="default: %(default)s")
    option("--no-principal", action="store_true", help="pay only the agents")

    option = family("ring", _ring, "1/2", "agents in a ring take turns to help the previous mover")
    _add_favour_options(option, agents=50)
    option("--random", action="store_true", help="random rewards for the mover's neighbours instead")
    option("--seed", type=int, metavar="N", help="with --random (default: 0)")
    option("--reach", type=int, metavar="N", help="with --random: the seats paid on each side (default: 2)")

    build = _plain(constructions.centipede, "agents", "length", "cost", "benefit")
    option = family("centipede", build, "9/10", "agents take turns to pass, or to take and end the game")
    _add_favour_options(option, agents=2, cost="1", benefit="3")
    option("--length", type=int, metavar="T", help="the number of turns (default: two for each agent)")

    build = _plain(constructions.generations, "agents", "lifespan", "cost", "benefit")
    option = family("generations", build, "1/2", "overlapping generations, in which the young support the old")
    _add_favour_options(option, agents=10)
    option("--lifespan", type=int, metavar="N", help="default: 3")

    build = _plain(constructions.cournot, "actions", "intercept", "cost")
    option = family("cournot", build, "4/5", "a repeated duopoly with a grid of quantities")
    option("--actions", type=int, metavar="N", help="default: 15")
    option("--intercept", metavar="P", help="the price when nothing is sold (default: 6)")
    option("--cost", metavar="C", help="of a unit (default: 3/5)")


def _add_favour_options(option: Callable[..., Any], agents: int, cost: str = "1/10", benefit: str = "2/5") -> None:
    option("--agents", type=int, metavar="N", default=agents, help="default: %(default)s")
    option("--cost", metavar="C", help=f"to the mover (default: {cost})")
    option("--benefit", metavar="B", help=f"to the receiver (default: {benefit})")


def execute(args: Namespace) -> Report:
    require_outputs([args.output, args.policy], [args.formula, args.assignment, args.decode])
    made: Generated = args.build(args)
    game, lines = made.game, made.lines
    data = {"agents": len(game.agents), "states": len(game.states), "discount": game.common_discount, **made.facts}
    if args.output is not None:
        save_game(game, args.output)
        sizes = ", ".join(f"{data[name]} {name.removesuffix('s' * (data[name] == 1))}" for name in ("agents", "states"))
        lines.append(f"Wrote the game to {args.output}: {sizes}, discount {game.common_discount}.")
    if args.policy is not None and made.policy is not None:
        save_policy(made.policy, args.policy)
        lines.append(f"Wrote the policy to {args.policy}.")
    status = Exit.UNDECIDED if args.policy is not None and made.policy is None else Exit.OK
    data |= {"output": args.output, "policy": None if made.policy is None else args.policy}
    if args.output is not None or args.decode is not None:
        return Report(status, data, "\n".join(lines))
    if lines and not args.json:
        print("\n".join(lines), file=sys.stderr)
    data["game"] = game_to_dict(game)
    return Report(status, data, "" if args.json else json_text(data["game"], depth=4).rstrip())


def _plain(construct: Callable[..., Game], *names: str) -> Callable[[Namespace], Generated]:
    return lambda args: Generated(construct(**given(args, "discount", *names)))


def _cooperation(args: Namespace) -> Generated:
    built = constructions.cooperation(**given(args, "discount", "horizon"))
    return Generated(built.game, built.policy)


def _irrational(args: Namespace) -> Generated:
    payoffs = args.payoffs.split(",")
    built = constructions.irrational(payoffs=payoffs, as_printed=args.as_printed, **given(args, "discount", "delta"))
    facts = {name: getattr(built, name) for name in ("least_value", "punishing_probability", "interval")}
    low, high = built.interval
    allowed = f"exactly {describe(low, up=False)}"
    if low != high:
        allowed = f"from {describe(low, up=False)} to {describe(high, up=True)}"
    lines = [
        f"The least value in the guessing game is {describe(built.least_value, up=False)}.",
        f"The principal holds the agent to it with probability {describe(built.punishing_probability, up=False)}.",
        f"Both agents go in only if the probability of a at s3 is {allowed}.",
        *([PRINTED_POLICY] if args.as_printed and args.policy else []),
    ]
    return Generated(built.game, built.policy, facts, lines)


def _sat(args: Namespace) -> Generated:
    if sum([args.assignment is not None, args.memory, args.decode is not None]) > 1:
        raise InputError("give only one of --assignment, --memory and --decode")
    if args.policy is None and (args.memory or args.assignment is not None):
        raise InputError("--assignment and --memory choose a policy, so give --policy OUT too")
    formula = constructions.load_formula(args.formula)
    reduction = constructions.SatReduction(formula, discount=args.discount, as_printed=args.as_printed)
    facts = {"variables": len(formula.variables), "clauses": len(formula.clauses), "full_value": reduction.full_value}
    made = Generated(reduction.game, None, facts, [f"The full value is {describe(reduction.full_value, up=True)}."])
    if args.memory:
        made.policy = reduction.memory_policy()
    elif args.decode is not None:
        policy = load_policy(args.decode, reduction.game)
        with within(file=args.decode):
            decoding = reduction.decode(policy)
        _add_assignment(made, reduction, decoding.assignment)
        made.facts |= vars(decoding)
        made.lines.append(
            f"A stationary policy of value {describe(decoding.value, up=False)} and slack "
            f"{describe(decoding.slack, up=True)} guarantees a share of {describe(decoding.guarantee, up=False)}."
        )
    elif args.assignment is not None:
        _add_assignment(made, reduction, _read_assignment(args.assignment, formula))
    elif args.policy is not None:
        if (assignment := constructions.best_assignment(formula, time_limit=args.time_limit)) is None:
            made.lines.append("No assignment was found within the time limit, so the policy was not written.")
        else:
            _add_assignment(made, reduction, assignment)
    made.lines += [PRINTED_POLICY] if args.as_printed and args.policy and not args.memory else []
    return made


def _read_assignment(source: str, formula: constructions.Formula) -> tuple[int, ...]:
    if os.path.exists(source):
        with within(file=source):
            return formula.assignment(literals_from_text(read_text(source)))
    try:
        literals = literals_from_text(source)
    except InputError as error:
        raise InputError(f"there is no such file, and as a list: {error.cause}", "--assignment") from None
    return formula.assignment(literals)


def _add_assignment(made: Generated, reduction: constructions.SatReduction, assignment: tuple[int, ...]) -> None:
    share, clauses = reduction.formula.satisfied(assignment), len(reduction.formula.clauses)
    made.policy = reduction.policy(assignment)
    made.facts |= {"assignment": assignment, "satisfied": share}
    made.lines.append(f"This assignment satisfies {share * clauses} of {clauses} clauses:")
    made.lines.append("  " + " ".join(map(str, assignment)))


def _random(args: Namespace) -> Generated:
    sizes = given(args, "discount", "states", "agents", "actions", "successors", "seed")
    return Generated(constructions.random_game(principal=not args.no_principal, **sizes))


def _ring(args: Namespace) -> Generated:
    for name in ("cost", "benefit") if args.random else ("seed", "reach"):
        if getattr(args, name) is not None:
            raise InputError(f"--{name} {'does not go' if args.random else 'goes only'} with --random")
    if args.random:
        return Generated(constructions.random_ring(seed=args.seed or 0, **given(args, "discount", "agents", "reach")))
    return Generated(constructions.help_ring(**given(args, "discount", "agents", "cost", "benefit")))
