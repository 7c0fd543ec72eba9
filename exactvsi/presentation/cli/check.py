"""`exactvsi check`"""

import re
import warnings
from argparse import ArgumentParser, Namespace
from concurrent.futures import Future
from threading import TIMEOUT_MAX, Thread

from exactvsi.arithmetic.formulas import DISCOUNT
from exactvsi.checker import check
from exactvsi.checker.certificate import Certificate
from exactvsi.checker.statements import statement
from exactvsi.checker.symbolic.claims import SYMBOLIC
from exactvsi.checker.symbolic.statements import symbolic_statement
from exactvsi.errors import InvalidCertificate, notify, within
from exactvsi.formats.certificate_json import claim_to_dict, load_certificate
from exactvsi.formats.stage_games import ONE_SHOT
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective
from exactvsi.presentation.cli.options import add_equilibrium_option, setting
from exactvsi.presentation.cli.reading import add_game_options, read_game_file
from exactvsi.presentation.cli.report import Exit, Report
from exactvsi.progress import Deadline


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_equilibrium_option(parser, None)
    parser.add_argument("certificate", metavar="CERTIFICATE")


def execute(args: Namespace) -> Report:
    deadline = Deadline(args.time_limit)
    if deadline.seconds is None:
        return _replay(args)
    # The checker stays small by never looking at a clock, so it runs beside one and is abandoned.
    outcome: Future[Report] = Future()

    def work() -> None:
        try:
            outcome.set_result(_replay(args))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        return outcome.result(min(deadline.seconds, TIMEOUT_MAX))
    except TimeoutError:
        return Report(Exit.UNDECIDED, {"valid": None, "reason": deadline.reason}, f"not checked: {deadline.reason}")


def _replay(args: Namespace) -> Report:
    warnings.filterwarnings("ignore", re.escape(ONE_SHOT))  # the certificate knows its discount, and the report says it
    game = read_game_file(args, symbolic=True)
    try:
        certificate = load_certificate(args.certificate, game)
        with within(file=args.certificate):
            game = _as_when_solved(game, certificate, args)
        if args.maximize and Objective.of(game, args.maximize).weights != certificate.objective.weights:
            raise InvalidCertificate(f"the certificate is about the objective {certificate.objective.name}")
        with within(file=args.certificate):
            claim = check(game, certificate)
    except InvalidCertificate as failure:
        return Report(Exit.REFUTED, {"valid": False, "reason": str(failure)}, f"invalid: {failure}")
    average, objective = "average" in certificate.overrides, certificate.objective.name
    words = (symbolic_statement if isinstance(claim, SYMBOLIC) else statement)(game, claim, certificate.evidence.policy)
    data = {
        "valid": True,
        "claim": claim_to_dict(claim),
        "proves": words,
        "equilibrium": certificate.equilibrium,
        "objective": objective,
        "discount": game.discount,
        "start": game.states[game.start],
        "average": average,
    }
    return Report(Exit.OK, data, f"valid ({setting(game, objective, average)})\n{words}")


def _as_when_solved(game: Game, certificate: Certificate, args: Namespace) -> Game:
    """Repeat the options that the certificate was made with, unless the user gives their own."""
    if args.equilibrium not in (None, certificate.equilibrium):
        raise InvalidCertificate(f"the certificate is about {certificate.equilibrium} equilibria")
    game = game.under(certificate.equilibrium)
    if values := {name: x for name, x in certificate.assigned.items() if name in game.parameters}:
        listed = ",".join(f"{name}={x}" for name, x in values.items())
        notify(f"the certificate was made with --set {listed}, and is checked with it")
        game = game.with_values(values)
    has_own = "discount" in certificate.overrides or DISCOUNT in game.parameters
    if has_own and args.discount is None and certificate.discount != game.discount:
        option = "--vary" if str(certificate.discount) == DISCOUNT else "--discount"
        notify(f"the certificate was made with {option} {certificate.discount}, and is checked with it")
        game = game.at({}, certificate.discount)
    if "state" in certificate.overrides and args.state is None and certificate.start != game.start:
        notify(f"the certificate was made with --state {game.states[certificate.start]}, and is checked with it")
        game = game.with_start(game.states[certificate.start])
    if "average" in certificate.overrides:
        if not args.average:
            notify("the certificate was made with --average, and is checked with it")
        return game.averaged()
    if args.average:
        raise InvalidCertificate("the certificate is about discounted sums, not average payoffs")
    return game
