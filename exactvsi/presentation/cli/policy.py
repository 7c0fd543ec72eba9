"""`exactvsi policy`"""

from argparse import ArgumentParser, Namespace
from typing import Any

import exactvsi
from exactvsi.arithmetic.numbers import ZERO, exact_text
from exactvsi.checker.wording import setting
from exactvsi.errors import InputError, quoted
from exactvsi.formats.histories import play_text, step_to_dict
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.model.policy import Policy
from exactvsi.policies.letters import policy_in, policy_in_numbers
from exactvsi.presentation.cli.options import (
    add_strategy_options,
    caveats,
    certificate_file,
    given,
    read_policy,
    require_outputs,
)
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, read_game
from exactvsi.presentation.cli.report import Exit, Report, answer
from exactvsi.presentation.words import counted, readable
from exactvsi.progress import Deadline

GOES_WITH = {"at": "history", "seed": "simulate", "deviate": "simulate", "from_round": "deviate", "limit": "explain"}
GOES_WITH |= {"vary": "values", "certificate": "values", "proof": "values"}


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    # With nargs="?", argparse would miss a policy file that follows an option.
    parser.add_argument("policy", metavar="POLICY", help="a policy file, unless --strategy is given").required = False
    add_strategy_options(parser)
    add_equilibrium_option(parser)
    questions = parser.add_argument_group("the question (default: what is recommended at the start)")
    question = questions.add_mutually_exclusive_group().add_argument
    question(
        "--history",
        nargs="*",
        action="extend",
        metavar="STEP",
        help="what is recommended after these steps, such as C,C or 'play: Row=C,Col=C but Row=D'",
    )
    question("--simulate", type=int, metavar="ROUNDS", help="play so many rounds")
    question("--explain", action="store_true", default=None, help="say what is played and how agents are punished")
    question("--values", action="store_true", default=None, help="give discounted and long-run payoffs, exactly")
    question("--merge", metavar="OUT", help="write the policy with its equivalent nodes merged")
    question("--latex", action="store_true", help="print the policy as a LaTeX table")
    detail = parser.add_argument_group("its details").add_argument
    detail("--at", metavar="STATE", help="the state that the history reaches, if chance decides it")
    detail("--seed", type=int, metavar="N", help="of the simulation (default: 0)")
    detail("--deviate", metavar="AGENT=ACTION", help="in the simulation, play this once against the recommendation")
    detail("--from-round", type=int, metavar="N", help="deviate at the first chance from this round on (default: 1)")
    detail("--vary", metavar="discount", help="give the values as formulas in the discount factor")
    detail("--certificate", metavar="OUT", help="write the proof of the values here")
    detail("--limit", type=int, metavar="N", help="the most entries in each list of the explanation (default: 8)")


def execute(args: Namespace) -> Report:
    for detail, question in GOES_WITH.items():
        if getattr(args, detail) is not None and getattr(args, question) is None:
            raise InputError(f"--{detail.replace('_', '-')} goes with --{question} only")
    game = read_game(args, symbolic=True)
    objective = Objective.of(game, args.maximize)
    require_outputs([args.merge], [args.game, args.policy])
    require_outputs([args.certificate], [args.game, args.policy], beside_answer=True)
    if (policy := read_policy(game, args)) is None:
        raise InputError("give a policy file, or --strategy")
    if args.values:
        return _values(game, policy, args)
    policy = (
        policy_in(game, policy) if args.merge is not None or args.latex or args.explain else policy_in_numbers(policy)
    )
    if args.latex:
        return Report(Exit.OK, {"nodes": len(policy.nodes)}, "", policy)
    if args.simulate is not None:
        return _simulate(policy, objective, args)
    if args.explain:
        return _explain(policy, args)
    if args.merge is not None:
        return _merge(policy, args.merge)
    return _recommend(policy, args.history or [], args.at)


def _values(game: Game, policy: Policy, args: Namespace) -> Report:
    with Deadline(args.time_limit).enforced():
        found = exactvsi.payoffs(game, policy, vary=args.vary)
    data: dict[str, Any] = {"values": found.values, "long_run": found.long_run, "statement": found.statement}
    data |= {"provisos": list(map(str, found.provisos)), "caveats": caveats(found.certificate)}
    lines = []
    for title, figures in (("Values:", found.values), ("Mean reward per period, in the long run:", found.long_run)):
        lines += [title, *(f"  {player}: {exact_text(figure)}" for player, figure in figures.items())]
    report = answer("solved", setting(game, None), [*lines, *data["caveats"]], data, found, "")
    return report.writing(certificate_file(args, found.certificate, args.certificate))


def _recommend(policy: Policy, history: list[str], state: str | None) -> Report:
    found = exactvsi.recommendation(policy, history, state)
    distribution = [{"prob": probability, "play": play} for play, probability in found.distribution]
    when = f"After {counted(len(history), 'step')}" if history else "At the start"
    lines = [f"{when}, at state {found.state}, {'the policy recommends:' if distribution else 'the game is over.'}"]
    for play, probability in found.distribution:
        lines.append(f"  {play_text(play) or 'nothing, as nobody moves,'} with probability {readable(probability)}")
    data = {"state": found.state, "ended": not distribution, "distribution": distribution, "nodes": found.nodes}
    return Report(Exit.OK, data, "\n".join(lines))


def _simulate(policy: Policy, objective: Objective, args: Namespace) -> Report:
    keywords = given(args, "seed", "from_round")
    if args.deviate is not None:
        agent, sign, action = args.deviate.partition("=")
        if not sign:
            raise InputError(f"expected AGENT=ACTION, found {quoted(args.deviate)}", "--deviate")
        keywords["deviate"] = agent.strip(), action.strip()
    run, players = exactvsi.simulate(policy, args.simulate, **keywords), policy.game.players
    total = sum((weight * run.totals.get(players[player], ZERO) for player, weight in objective.weights.items()), ZERO)
    lines = []
    for number, step in enumerate(run.rounds, 1):
        changed = {player: action for player, action in step.played.items() if action != step.told[player]}
        play = (play_text(step.told) or "nobody moves") + f" but {play_text(changed)}" * bool(changed)
        play += "" if step.signal is None else f" seeing {step.signal}"
        paid = play_text({player: readable(reward) for player, reward in step.rewards.items()}) or "nothing"
        lines.append(f"{number:4}  {step.state}: {play}  (node {step.node}; pays {paid})")
    lines.append(f"{'The game is over' if run.ended else 'Play goes on'} at state {run.state}.")
    totals = ", ".join(f"{player} {readable(value)}" for player, value in run.totals.items() if value) or "all 0"
    lines.append(f"Discounted totals of this run: {totals}. Objective {objective.name}: {readable(total)}.")
    data = {**vars(run), "rounds": list(map(step_to_dict, run.rounds)), "objective": objective.name, "total": total}
    return Report(Exit.OK, data, "\n".join(lines))


def _explain(policy: Policy, args: Namespace) -> Report:
    found = exactvsi.explain(policy, **given(args, "limit"))
    data = {**_sizes(policy, found.policy), "path": found.path, "punishments": found.punishments, "text": found.text}
    return Report(Exit.OK, data, found.text)


def _merge(policy: Policy, path: str) -> Report:
    small = exactvsi.merged(policy)
    exactvsi.save_policy(small, path)
    text = f"Wrote {path}: {counted(len(small.nodes), 'node')}, from {len(policy.nodes):,}."
    return Report(Exit.OK, {**_sizes(policy, small), "output": path}, text)


def _sizes(policy: Policy, small: Policy) -> dict[str, int]:
    return {"nodes": len(policy.nodes), "merged_nodes": len(small.nodes)}
