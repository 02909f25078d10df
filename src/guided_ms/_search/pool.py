"""The elite pool (Algorithms 2 and 3)."""

from collections.abc import Callable, Sequence

import numpy as np

from guided_ms._core.problem import DEPOT
from guided_ms._core.solution import Solution

PROXIMITY_ALLOWANCE = 0.2


def broken_pairs(one: Solution, other: Solution) -> int:
    """The number of ``one``'s legs, in either direction, that ``other`` lacks (Algorithm 3)."""
    after, before = other.successors, other.predecessors
    broken = (one.successors != after) & (one.successors != before)
    new_start = (one.predecessors == DEPOT) & (before != DEPOT) & (after != DEPOT)
    return int(np.count_nonzero(broken)) + int(np.count_nonzero(new_start))


class ElitePool:
    """Up to ``capacity`` different solutions, best first.

    ``choose_leaver`` is given the members, best first, and names the one to make room.
    """

    def __init__(
        self,
        capacity: int,
        choose_leaver: Callable[[Sequence[Solution]], Solution] = lambda members: members[-1],
        allowance: float = PROXIMITY_ALLOWANCE,
    ) -> None:
        self.capacity = capacity
        self.members: list[Solution] = []
        self._choose_leaver = choose_leaver
        self._allowance = allowance

    def __len__(self) -> int:
        return len(self.members)

    @property
    def best(self) -> Solution:
        return self.members[0]

    def holds(self, solution: Solution) -> bool:
        """Whether a member has the same routes."""
        return any(
            abs(member.cost - solution.cost) <= 1e-9 * abs(member.cost)
            and broken_pairs(member, solution) == 0
            for member in self.members
        )

    def offer(self, solution: Solution) -> bool:
        """Admit a new solution if there is room, or it is better or more distant (Algorithm 2)."""
        if self.holds(solution):
            return False
        if len(self.members) >= self.capacity:
            leaver = self._choose_leaver(self.members)
            if not (solution.rank < leaver.rank or self._adds_diversity(solution, leaver)):
                return False
            self.remove(leaver)
        self.members.append(solution)
        self.members.sort(key=lambda member: member.rank)
        return True

    def remove(self, member: Solution) -> None:
        self.members.remove(member)

    def replace(self, member: Solution, solution: Solution) -> bool:
        """Put a new solution in a member's place, unless the pool holds it already."""
        if self.holds(solution):
            return False
        self.remove(member)
        return self.offer(solution)

    def shrink(self, capacity: int) -> None:
        """Lower the capacity, and drop the members that no longer fit."""
        self.capacity = capacity
        while len(self.members) > capacity:
            self.remove(self._choose_leaver(self.members))

    def _adds_diversity(self, solution: Solution, leaver: Solution) -> bool:
        if leaver is self.best or solution.violation > leaver.violation:
            return False
        if solution.cost - leaver.cost >= self._allowance * leaver.cost:
            return False
        return broken_pairs(self.best, solution) > broken_pairs(self.best, leaver)
