"""Cuts that turn: rule (2'') of docs/certificates.md, which closes a cycle whose weights do not contract.

On the way from a cut's origin to the cut, the bound (1) is a quadratic. The cut itself gives one coefficient, and the
other two are checked here.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from exactvsi.arithmetic.numbers import ZERO, Number
from exactvsi.checker.certificate import Citation, Cut
from exactvsi.checker.frame import require
from exactvsi.checkpoints import checkpoint
from exactvsi.errors import InvalidCertificate

Key = TypeVar("Key")
PartOfRule = Sequence[tuple[Number, Number]]  # by joint action, a bound and its load


def confirm_turns(cuts: Sequence[Cut], right_side: Callable[[Cut], tuple[PartOfRule, PartOfRule]]) -> None:
    """Each cut has passed (1) already. `right_side` gives that rule's terms for this period, and for later ones."""
    outwards = {index: cut.turns_from for index, cut in enumerate(cuts) if cut.turns_from is not None}
    inwards = {origin: index for index, origin in reversed(outwards.items())}
    ranks = {cuts[index].rank for index in outwards}

    def confirm(cut: Cut) -> None:
        if cut.turns_from is None or not 0 <= cut.turns_from < len(cuts):
            raise InvalidCertificate("its rank turns, but it names no cut to turn from")
        origin = cuts[cut.turns_from]
        require(origin.state == cut.state and origin.rank < cut.rank, "it must turn from a lower rank of its state")
        require(origin.fans is None, "a turn needs citations, not fans")
        at_origin = zip(*right_side(origin))
        require(
            all(now[0] + later[0] < origin.offset for now, later in at_origin), "the cut that it turns from has no room"
        )
        one, other = _reciting(cut, outwards, cut.rank), _reciting(origin, inwards, cut.rank)
        both = one._replace(
            direction=_sum(one.direction, other.direction),
            multipliers=_sum(one.multipliers, other.multipliers),
            continuation=[
                {y: _sum(first.get(y, {}), second.get(y, {})) for y in first.keys() | second.keys()}
                for first, second in zip(one.continuation, other.continuation)
            ],
        )
        midway, offset = zip(right_side(one)[0], right_side(other)[0], right_side(both)[1]), one.offset + other.offset
        require(all(a[0] + b[0] + later[0] <= offset for a, b, later in midway), "its offset is too low as it turns")

    for index, cut in enumerate(cuts):
        checkpoint()
        try:
            if cut.rank in ranks:
                confirm(cut)
        except InvalidCertificate as failure:
            raise InvalidCertificate(f"cut {index}: {failure}") from None


def _reciting(cut: Cut, instead: Mapping[int, int], rank: int) -> Cut:
    """The same multipliers and weights at this rank, citing other cuts."""

    def swapped(cites: Citation) -> Citation:
        return _sum(*({instead.get(index, index): share} for index, share in cites.items()))

    return cut._replace(
        continuation=[{y: swapped(cites) for y, cites in own.items()} for own in cut.continuation],
        threats={key: swapped(cites) for key, cites in cut.threats.items()},
        rank=rank,
    )


def _sum(*parts: Mapping[Key, Number]) -> dict[Key, Number]:
    total: dict[Key, Number] = {}
    for part in parts:
        for key, entry in part.items():
            total[key] = total.get(key, ZERO) + entry
    return total
