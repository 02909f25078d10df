"""One thread's annealer, and the jobs that it does."""

import math

import numpy as np

from guided_ms._core import savings
from guided_ms._core.problem import Problem
from guided_ms._core.solution import Solution
from guided_ms._core.state import Ints
from guided_ms._core.tuned.anneal import anneal
from guided_ms._core.tuned.annealer import Annealer
from guided_ms._core.tuned.ledger import export_best, open_ledger
from guided_ms._core.tuned.prices import set_surcharges
from guided_ms._core.tuned.ruin import size_ruins
from guided_ms._core.tuned.transplant import Graft, transplant
from guided_ms._search.tuned.schedule import steps_per_iteration

KERNELS = (*savings.KERNELS, open_ledger, export_best, set_surcharges, transplant, anneal)

_REWORK_NEIGHBOURS = 30
_REWORK_TEMPERATURES = 0.4, 0.05
_GRAFT_CUSTOMERS = 40  # on average
_SEAM_NEIGHBOURS = 5  # of each customer that a graft moved, join the region to anneal
_SEAM_STEPS_PER_CUSTOMER = 60
_MOST_SEAM_ITERATIONS = 3
_SEAM_TEMPERATURES = 0.2, 0.05


class Worker:
    """Anneals solutions.

    The unit of temperature is the geometric mean of two lengths: the spacing of the customers,
    and half the solution's cost per customer, which is larger where routes are short.
    """

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem = problem
        self._random = random
        self._annealer = Annealer(problem, random)
        self._graft = Graft(problem)
        self._unit = problem.spacing
        self.routes = self._annealer.routes

    @property
    def best_cost(self) -> float:
        """The least feasible cost since ``begin``; infinite if there was none."""
        return self._annealer.ledger.best_length - self._problem.cost_offset

    def begin(self, solution: Solution, focus: Ints | None = None) -> None:
        """Take up a solution, to work on the customers in focus: by default, all of them."""
        self.routes.assign(solution.tour, solution.bounds)
        self._open(solution, solution.tour if focus is None else focus)

    def anneal(self, steps: int, hot: float, cold: float) -> None:
        anneal(self._annealer, steps, hot * self._unit, cold * self._unit)

    def best(self) -> Solution:
        """The best feasible solution since ``begin``, or else the current one."""
        if math.isinf(self.best_cost):
            return self.routes.solution()
        tour, bounds = (np.empty(self._problem.size, np.int32) for _ in range(2))
        count = export_best(self._annealer.ledger, self.routes, tour, bounds)
        return Solution(tour[: bounds[count]], bounds[: count + 1].copy(), self.best_cost)

    def rework(self, parent: Solution) -> Solution:
        """Anneal the region around a random customer."""
        seed = int(self._random.integers(1, self._problem.size))
        self.begin(parent, np.append(self._problem.neighbours[seed, :_REWORK_NEIGHBOURS], seed))
        self.anneal(steps_per_iteration(parent), *_REWORK_TEMPERATURES)
        return self.best()

    def relink(self, parent: Solution, guide: Solution) -> Solution:
        """Move the parent toward the guide in one region, and anneal the seams."""
        differing = _differing(parent, guide)
        if not len(differing):
            return parent
        seed = int(self._random.choice(differing))
        size = min(_GRAFT_CUSTOMERS, self._problem.size // 2) * self._random.uniform(0.3, 1.7)
        self.routes.assign(parent.tour, parent.bounds)
        self._graft.guide.assign(guide.tour, guide.bounds)
        transplant(self.routes, self._graft, seed, max(1, int(size)))
        child = self.routes.solution()
        moved = _differing(child, parent)
        if not len(moved):
            return parent
        focus = np.union1d(moved, self._problem.neighbours[moved, :_SEAM_NEIGHBOURS])
        self._open(child, focus)
        most = _MOST_SEAM_ITERATIONS * steps_per_iteration(child)
        steps = min(_SEAM_STEPS_PER_CUSTOMER * len(focus), most)
        self.anneal(steps, *_SEAM_TEMPERATURES)
        return self.best()

    def _open(self, solution: Solution, focus: Ints) -> None:
        annealer, spacing = self._annealer, self._problem.spacing
        annealer.focus[: len(focus)] = np.sort(focus)
        annealer.focus_size = len(focus)
        annealer.cursor = int(self._random.integers(len(focus)))
        annealer.pressure[:] = 1
        size_ruins(annealer, len(solution.tour) / solution.num_routes)
        open_ledger(annealer.ledger, self.routes)
        set_surcharges(annealer)
        # Bounded, or a forbidden leg or a vehicle cost would melt everything.
        ratio = solution.cost / len(solution.tour) / 2 / spacing
        self._unit = spacing * math.sqrt(min(max(ratio, 0.1), 16.0))


def _differing(one: Solution, other: Solution) -> Ints:
    """The customers whose two neighbours in the route are not the same in both solutions."""
    same = (one.successors == other.successors) & (one.predecessors == other.predecessors)
    mirrored = (one.successors == other.predecessors) & (one.predecessors == other.successors)
    return np.flatnonzero(~(same | mirrored)).astype(np.int32)
