"""How the budget is spent: the size of the pool, and the cooling of each member."""

import math
from dataclasses import dataclass

import numpy as np

from guided_ms._core.solution import Solution
from guided_ms._search.run import Run

COLD = 0.04

_STEPS_PER_ITERATION = 3000
_LONG_ROUTE = 120  # customers
_ASSUMED_STEPS_PER_SECOND = 400_000  # until there is a measurement
_MOST_STEPS_PER_CUSTOMER = 1_000_000  # of one pool; beyond this, restarts use the time
_LARGEST_POOL = 24
_STEPS_FOR_ONE_MEMBER = 300  # per customer; the pool grows with the root of the budget
_STEPS_FOR_FULL_HEAT = 700  # per customer and member
_ANNEALING_SHARE = 0.4
_LONE_ANNEALING_SHARE = 0.9
_HOT = 0.7
_HEAT_SPREAD = 1.5  # members start up to this factor hotter or cooler


def steps_per_iteration(solution: Solution) -> int:
    """A step's time grows with its routes, so that iterations on very long ones take fewer."""
    sizes = np.diff(solution.bounds).astype(float)
    typical = sizes @ sizes / sizes.sum()  # the size of the average customer's route
    return math.ceil(_STEPS_PER_ITERATION * min(1.0, _LONG_ROUTE / typical))


class Budget:
    """Estimates how many annealing steps one thread has left."""

    def __init__(self, run: Run, pace: int) -> None:
        self.pace = pace  # steps an iteration
        self._run = run
        self._began = run.seconds
        self._taken = 0

    def spend_iteration(self) -> None:
        self._taken += self.pace

    @property
    def steps_left(self) -> float:
        """Infinite if only a stall can end the search."""
        run, left = self._run, math.inf
        if run.limits.iterations is not None:
            left = (run.limits.iterations - run.iteration) * self.pace
        if run.limits.seconds is not None:
            now, prior = run.seconds, 0.01
            rate = (self._taken + prior * _ASSUMED_STEPS_PER_SECOND) / (now - self._began + prior)
            left = min(left, (run.limits.seconds - now) * rate)
        return max(left, 1.0)


@dataclass
class Cooling:
    """One geometric fall in temperature. Its length may be revised as it goes."""

    hot: float
    cold: float
    done: float = 0.0

    def advance(self, share: float) -> tuple[float, float]:
        """The temperatures before and after a further share of the way."""
        before, self.done = self.done, min(self.done + share, 1.0)
        fall = self.cold / self.hot
        return self.hot * fall**before, self.hot * fall**self.done


class Plan:
    """The life of one pool: rounds in which each thread anneals a member, then relinking."""

    def __init__(self, run: Run, budget: Budget) -> None:
        self._run, self._budget = run, budget
        self._customers = run.problem.size - 1
        self._ceiling = _MOST_STEPS_PER_CUSTOMER * self._customers
        if run.limits.stall is not None:  # annealing must end before the stall does
            self._ceiling = min(self._ceiling, run.limits.stall * budget.pace)
        self._spent = 0
        members = math.sqrt(run.threads * self.steps / self._customers / _STEPS_FOR_ONE_MEMBER)
        self.rounds, self._annealing_share = 1, _LONE_ANNEALING_SHARE
        if members >= 2:
            self.rounds = max(1, round(min(members, _LARGEST_POOL) / run.threads))
            self._annealing_share = _ANNEALING_SHARE
        self.pool_size = self.rounds * run.threads
        self._relinking_began: float | None = None

    @property
    def steps(self) -> float:
        """The steps that one thread has for this pool, as estimated now."""
        return min(self._spent + self._budget.steps_left, self._ceiling)

    @property
    def member_steps(self) -> float:
        return self._annealing_share * self.steps / self.rounds

    def spend_iteration(self) -> None:
        self._spent += self._budget.pace
        self._budget.spend_iteration()

    def cooling(self) -> Cooling:
        """A member's cooling: the fewer its steps, the less of its start may melt."""
        ample = min(1.0, math.sqrt(self.member_steps / self._customers / _STEPS_FOR_FULL_HEAT))
        hot = _HOT * ample * _HEAT_SPREAD ** self._run.random.uniform(-1, 1)
        return Cooling(max(hot, COLD), COLD)

    def capacity(self) -> int:
        """The size of the pool while relinking: it falls to two as the budget runs out."""
        fraction = self._run.fraction or 0.0
        if self._relinking_began is None:
            self._relinking_began = fraction
        left = (1 - fraction) / max(1 - self._relinking_began, 1e-9)
        return 2 + int(left**1.5 * self.pool_size)
