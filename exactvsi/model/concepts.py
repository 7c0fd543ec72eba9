"""The three equilibrium concepts. They differ in one thing: what an agent is told before choosing whether to obey.

`Stage.incentive_rows` has one row for each thing that an agent can be told and each way of not obeying.
"""

from enum import Enum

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

    def noun(self, *, plural: bool = False) -> str:
        """For a label. A statement says more, by `wording.noun`."""
        return f"{self.value}{' correlated' * (self is Concept.COARSE)} equilibri{'a' if plural else 'um'}"


NAMES = ("correlated", "pure", "coarse")
