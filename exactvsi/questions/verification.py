"""One door to the `verify_*` functions, for callers that are handed a claim of any kind."""

from collections.abc import Mapping
from typing import Any

import exactvsi
from exactvsi.arithmetic.numbers import NumberLike
from exactvsi.errors import InputError
from exactvsi.model.game import Game
from exactvsi.model.objective import Objective, ObjectiveLike
from exactvsi.model.policy import Policy
from exactvsi.progress import Listener
from exactvsi.questions.results import Verdict


def require_one_claim(at_most: object, at_least: object, inducible: object, policy: object, on_path: bool) -> None:
    if [at_most is None, at_least is None or policy is not None, inducible is None, policy is None].count(False) != 1:
        raise InputError("give one claim: at most, at least, inducible, or a policy (which may be worth at least)")
    if on_path and policy is None:
        raise InputError("on-path goes only with a policy or a named strategy")


def verify(
    game: Game,
    time_limit: float | None,
    *,
    at_most: NumberLike | None,
    at_least: NumberLike | None,
    inducible: str | Mapping[str, NumberLike] | None,
    policy: Policy | None,
    epsilon: NumberLike | None,
    delta: NumberLike,
    maximize: ObjectiveLike,
    slack: str,
    on_path: bool = False,
    progress: Listener | None = None,
    equilibrium: str = "correlated",
) -> Verdict:
    require_one_claim(at_most, at_least, inducible, policy, on_path)
    if isinstance(maximize, Objective) and not maximize.is_plain and (policy is not None or inducible is not None):
        raise InputError(
            "minimize, min(...) and subject-to go only with a bound on all equilibria: at most, or at least"
        )
    if epsilon is not None and inducible is None:
        raise InputError("epsilon goes only with the claim that a point is inducible")
    shared: dict[str, Any] = {"delta": delta, "slack": slack, "time_limit": time_limit, "equilibrium": equilibrium}
    if policy is not None:
        return exactvsi.verify_policy(game, policy, at_least=at_least, maximize=maximize, on_path=on_path, **shared)
    if inducible is not None:
        return exactvsi.verify_inducible(game, inducible, epsilon=epsilon or 0, progress=progress, **shared)
    if at_most is not None:
        return exactvsi.verify_at_most(game, at_most, maximize=maximize, progress=progress, **shared)
    assert at_least is not None
    return exactvsi.verify_at_least(game, at_least, maximize=maximize, progress=progress, **shared)
