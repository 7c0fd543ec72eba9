"""The three equilibrium concepts. They differ in one thing: what an agent is told before choosing whether to obey.

An agent has one incentive constraint for each thing that they can be told and each way of not obeying.
"""

from enum import Enum
from typing import Any

from exactvsi.errors import unknown


class Concept(Enum):
    COARSE = "coarse"  # nothing; opting out is seen, whatever the agent then plays
    CORRELATED = "correlated"  # their own action
    PURE = "pure"  # the whole move: every player's action, and the continuation

    @staticmethod
    def named(name: object) -> "Concept":
        for concept in Concept:
            if name is concept or (isinstance(name, str) and name == concept.value):
                return concept
        raise unknown("equilibrium", name, NAMES)

    def told(self, joint: Any, action: Any) -> Any:
        """What an agent learns of a joint action in which they have this action, as an index. It takes arrays too."""
        return action if self is Concept.CORRELATED else joint if self is Concept.PURE else 0 * action

    def obeys(self, action: int, played: int) -> bool:
        """Whether choosing `played` is obedience, for an agent whose part of the joint action is `action`."""
        return action == played and self is not Concept.COARSE

    def noun(self, *, plural: bool = False) -> str:
        if self is Concept.PURE:
            return "pure equilibria" if plural else "pure equilibrium"
        return "coarse " * (self is Concept.COARSE) + "CE" + "s" * plural


NAMES = ("correlated", "pure", "coarse")
