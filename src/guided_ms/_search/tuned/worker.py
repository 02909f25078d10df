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
from guided_ms._core.tuned.transplant import Graft, transplant
from guided_ms._search.tuned.settings import T

KERNELS = (*savings.KERNELS, open_ledger, export_best, transplant, anneal)


class Worker:
    """Anneals solutions. Temperatures are in units of the problem's spacing."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem = problem
        self._random = random
        self._annealer = Annealer(problem, random)
        self._annealer.tune = np.array(list(T.values())[:20], float)
        self._graft = Graft(problem)
        self.routes = self._annealer.routes
        self.routes.stiffness = T["stiff"] / problem.capacity

    @property
    def best_cost(self) -> float:
        """The least feasible cost since ``begin``; infinite if there was none."""
        return self._annealer.ledger.best_length - self._problem.cost_offset

    def begin(self, solution: Solution, focus: Ints | None = None) -> None:
        """Take up a solution, to work on the customers in focus: by default, all of them."""
        self.routes.assign(solution.tour, solution.bounds)
        self._open(solution, solution.tour if focus is None else focus)

    def anneal(self, steps: int, hot: float, cold: float) -> None:
        spacing = self._unit
        anneal(self._annealer, steps, hot * spacing, cold * spacing)

    def best(self) -> Solution:
        """The best feasible solution since ``begin``, or else the current one."""
        if math.isinf(self.best_cost):
            return self.routes.solution()
        tour, bounds = np.empty((2, self._problem.size), np.int32)
        count = export_best(self._annealer.ledger, self.routes, tour, bounds)
        return Solution(tour[: bounds[count]], bounds[: count + 1].copy(), self.best_cost)

    def rework(self, parent: Solution) -> Solution:
        """Anneal the region around a random customer."""
        seed = int(self._random.integers(1, self._problem.size))
        self.begin(parent, np.append(self._problem.neighbours[seed, :30], seed))
        self.anneal(3000, T["rhot"] * 2, T["rcold"])
        return self.best()

    def relink(self, parent: Solution, guide: Solution) -> Solution:
        """Move the parent toward the guide in one region, and anneal that region."""
        differing = _differing(parent, guide)
        seed = int(differing[self._random.integers(len(differing))])
        self.routes.assign(parent.tour, parent.bounds)
        self._graft.guide.assign(guide.tour, guide.bounds)
        size = min(T["graft"], self._problem.size // 2) * (0.3 + 1.4 * self._random.random())
        transplant(self.routes, self._graft, seed, max(1, int(size)))
        child = self.routes.solution()
        changed = _differing(child, parent)
        if not len(changed):
            return parent
        focus = np.union1d(changed, self._problem.neighbours[changed, : int(T["halo"])])
        self._open(child, focus)
        self.anneal(int(T["rsteps"] * min(len(focus), 150)), T["rhot"], T["rcold"])
        return self.best()

    def _open(self, solution: Solution, focus: Ints) -> None:
        annealer = self._annealer
        annealer.focus[: len(focus)] = np.sort(focus)
        annealer.cursor = int(self._random.integers(len(focus)))
        self.routes.surcharge[:] = 1 + T["haul"] * self.routes.length / self._problem.capacity / annealer.base_load_price
        annealer.pressure[:] = 1
        self._unit = self._problem.spacing ** (1 - T["tmix"]) * (0.5 * max(solution.cost / len(solution.tour), 1e-9)) ** T["tmix"]
        annealer.focus_size = len(focus)
        annealer.mean_route_size = len(solution.tour) / solution.num_routes
        open_ledger(annealer.ledger, self.routes)


def _differing(one: Solution, other: Solution) -> Ints:
    """The customers whose two neighbours in the route are not the same in both solutions."""
    same = (one.successors == other.successors) & (one.predecessors == other.predecessors)
    mirrored = (one.successors == other.predecessors) & (one.predecessors == other.successors)
    return np.flatnonzero(~(same | mirrored)).astype(np.int32)
