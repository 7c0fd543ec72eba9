"""`exactvsi check`"""

import re
import warnings
from argparse import ArgumentParser, Namespace
from concurrent.futures import Future
from contextlib import suppress
from threading import TIMEOUT_MAX, Thread
from time import monotonic

from exactvsi.arithmetic.extensions import DISCOUNT
from exactvsi.arithmetic.numbers import ZERO
from exactvsi.checker.overrides import as_when_solved
from exactvsi.checker.statements import confirmed, statement_of
from exactvsi.errors import InputError, InvalidCertificate, within
from exactvsi.formats.certificate_json import claim_to_dict, load_certificate
from exactvsi.formats.loading import ONE_SHOT
from exactvsi.model.game import Game
from exactvsi.model.objective import Form, Objective
from exactvsi.presentation.cli.reading import add_equilibrium_option, add_game_options, overridden, read_game_file
from exactvsi.presentation.cli.report import Exit, Report


def configure(parser: ArgumentParser) -> None:
    add_game_options(parser)
    add_equilibrium_option(parser, None)
    parser.add_argument("certificate", metavar="CERTIFICATE")
    parser.add_argument("--verified", action="store_true", help="also replay it in the checker that is proved in Coq")
    parser.add_argument("--coq", metavar="FOLDER", help="write a Coq development that states and proves the claim")


def execute(args: Namespace) -> Report:
    began, report = monotonic(), _within_the_limit(args)
    if args.verified:
        report = report._replace(data=report.data | {"verified": False})
    if report.exit is not Exit.OK or not (args.verified or args.coq is not None):
        return report
    from exactvsi.presentation.cli.proved import taken_to_coq

    return taken_to_coq(args, report, None if args.time_limit is None else args.time_limit - (monotonic() - began))


def _within_the_limit(args: Namespace) -> Report:
    if args.time_limit is None:
        return _replay(args)
    from exactvsi.progress import Deadline

    deadline = Deadline(args.time_limit)
    # The checker stays small by never looking at a clock, so it runs beside one and is abandoned.
    outcome: Future[Report] = Future()

    def work() -> None:
        try:
            outcome.set_result(_replay(args))
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=work, daemon=True).start()
    try:
        return outcome.result(min(args.time_limit, TIMEOUT_MAX))
    except TimeoutError:
        return Report(Exit.UNDECIDED, {"valid": None, "reason": deadline.reason}, f"not checked: {deadline.reason}")


def _replay(args: Namespace) -> Report:
    warnings.filterwarnings("ignore", re.escape(ONE_SHOT))  # the certificate knows its discount, and the report says it
    game, hint = _read_game(args), ""
    try:
        certificate = load_certificate(args.certificate, game)
        if args.equilibrium not in (None, certificate.equilibrium):
            raise InvalidCertificate(f"the certificate is about {certificate.equilibrium} equilibria")
        if args.maximize and not _is_about(certificate.objective, game, args.maximize):
            raise InvalidCertificate(f"the certificate is about the objective {certificate.objective.name}")
        if args.average and "average" not in certificate.overrides:  # one that was saved from Python records no options
            hint = "; the certificate may be about discounted sums, not average payoffs"
        if game.hides_actions and not certificate.hides_actions:
            hint += "; the certificate was made for a game in which the actions are seen"
        with within(file=args.certificate):
            certificate = confirmed(as_when_solved(game, certificate, set(overridden(args))), certificate)
    except InvalidCertificate as failure:
        reason = f"{failure}{hint}"
        return Report(Exit.REFUTED, {"valid": False, "reason": reason}, f"invalid: {reason}")
    stated = statement_of(certificate)
    data = {
        "valid": True,
        "claim": claim_to_dict(stated.claim),
        "proves": stated.sentence,
        "caveats": stated.caveats,
        "equilibrium": stated.game.concept.value,
        "objective": stated.objective.name,
        "assigned": dict(stated.game.assigned),
        "discount": dict(zip(stated.game.players, own)) if isinstance(own := stated.game.discount, tuple) else own,
        "start": stated.game.states[stated.game.start],
        "average": stated.game.is_averaged,
    }
    return Report(Exit.OK, data, f"valid ({stated.setting()})\n{stated.sentence}", certificate)


def _is_about(objective: Objective, game: Game, maximize: str) -> bool:
    from exactvsi.model.goals import asked_objective

    asked = asked_objective(game, maximize, None, ())
    terms = [own.terms or (Form(own.weights, ZERO),) for own in (asked, objective)]
    return terms[0] == terms[1] and not objective.is_minimized


def _read_game(args: Namespace) -> Game:
    """A file that cannot be read without a discount factor takes the certificate's."""
    try:
        return read_game_file(args, symbolic=True)
    except InputError as error:
        with suppress(InputError):
            return read_game_file(args, DISCOUNT, symbolic=True)
        raise error from None
