"""The tuned search: anneal the pool's members, then relink them by routes."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from guided_ms._core.neighbours import outposts
from guided_ms._core.savings import savings_solution
from guided_ms._core.solution import Solution
from guided_ms._guidance.policy import Guidance
from guided_ms._search.pool import ElitePool, broken_pairs
from guided_ms._search.run import Run
from guided_ms._search.tuned.schedule import COLD, Budget, Cooling, Plan, steps_per_iteration
from guided_ms._search.tuned.worker import Worker

NEIGHBOURS = 64

_REWORK_SHARE = 0.2  # of the iterations after annealing; the others relink
_POLISH_STEPS_PER_CUSTOMER = 20
_POLISH_SHARE = 0.05  # of the budget, at most


class TunedComponents:
    """Each iteration gives every thread one job of some milliseconds."""

    def __init__(self, run: Run, guidance: Guidance) -> None:
        self._run, self._guidance = run, guidance
        if run.problem.size > 2 * NEIGHBOURS:
            run.problem.neighbours = np.hstack([run.problem.neighbours, outposts(run.problem)])
        self._workers = [Worker(run.problem, random) for random in run.random.spawn(run.threads)]
        self.patience = 100 + 2 * run.problem.size
        self.least_patience = self.patience // 8  # where capacity does not bind, W is near 0
        self.iterations_per_score = 4 + run.problem.size // 1000
        self.advancing = False
        self._savings = savings_solution(self._workers[0].routes, NEIGHBOURS, second_pass=True)
        run.offer(self._savings)
        self._budget = Budget(run, steps_per_iteration(self._savings))

    def build_pool(self, initial: Solution | None) -> ElitePool:
        """Start from savings. The warm start, or after a restart the best solution, is a member."""
        run = self._run
        self._plan = Plan(run, self._budget)
        self._rounds_left = self._plan.rounds
        veteran = initial if run.iteration == 0 else run.best
        pool = ElitePool(self._plan.pool_size + 1, self._guidance.choose_leaver, allowance=0)
        self._start = self._savings
        if initial is not None and initial.rank < self._savings.rank:
            self._start = initial
        pool.offer(veteran or self._savings)
        self._placeholder = None if veteran else self._savings
        self._polishing = run.iteration == 0
        self._begin_round()
        return pool

    def improve(self, pool: ElitePool) -> None:
        """Go on annealing new members; once there are enough, anneal a region of an old one."""
        self.advancing = self._rounds_left > 0
        reworks = len(pool) < 2 or self._run.random.random() < _REWORK_SHARE
        self._has_annealed = self.advancing or reworks
        if self._rounds_left > 0:
            self._anneal_members(pool)
        elif self._has_annealed:
            parents = self._draw_parents(pool)
            self._breed(pool, parents, [Worker.rework] * len(parents))

    def relink(self, pool: ElitePool) -> None:
        """Move members toward other members, unless this iteration has had its work."""
        if self._has_annealed:
            return
        pool.shrink(min(pool.capacity, self._plan.capacity()))
        parents = self._draw_parents(pool)
        guides = [
            self._guidance.choose_guide([member for member in pool.members if member is not parent])
            for parent in parents
        ]
        self._breed(pool, parents, [functools.partial(Worker.relink, guide=g) for g in guides])

    def _begin_round(self) -> None:
        """The very first round is a short, cold polish, so that a good solution comes early."""
        for worker in self._workers:
            worker.begin(self._start)
        if self._polishing:
            self._coolings = [Cooling(2 * COLD, COLD) for _ in self._workers]
        else:
            self._coolings = [self._plan.cooling() for _ in self._workers]

    def _anneal_members(self, pool: ElitePool) -> None:
        run, plan = self._run, self._plan
        length = plan.member_steps
        if self._polishing:
            length = min(_POLISH_STEPS_PER_CUSTOMER * run.problem.size, _POLISH_SHARE * plan.steps)
        share = self._budget.pace / length
        run.in_parallel(
            [
                functools.partial(worker.anneal, self._budget.pace, *cooling.advance(share))
                for worker, cooling in zip(self._workers, self._coolings, strict=True)
            ]
        )
        plan.spend_iteration()
        for worker in self._workers:
            if worker.best_cost < (run.best.cost - run.problem.epsilon if run.best else math.inf):
                run.offer(worker.best())
        if self._coolings[0].done == 1:
            self._end_round(pool)

    def _end_round(self, pool: ElitePool) -> None:
        if self._polishing:
            self._polishing = False
            self._start = self._workers[0].best()
        else:
            if self._placeholder is not None:
                pool.remove(self._placeholder)
                self._placeholder = None
            for worker in self._workers:
                pool.offer(worker.best())
            self._rounds_left -= 1
        if self._rounds_left > 0:
            self._begin_round()

    def _draw_parents(self, pool: ElitePool) -> list[Solution]:
        """A member for each thread, all different if there are enough."""
        order = self._run.random.permutation(len(pool)).tolist()
        return [pool.members[order[place % len(order)]] for place in range(len(self._workers))]

    def _breed(
        self,
        pool: ElitePool,
        parents: Sequence[Solution],
        jobs: Sequence[Callable[[Worker, Solution], Solution]],
    ) -> None:
        """Make a child of each parent. One that beats it competes with the member most like it."""
        run = self._run
        tasks = [
            functools.partial(job, worker, parent)
            for job, worker, parent in zip(jobs, self._workers, parents, strict=True)
        ]
        self._plan.spend_iteration()
        for parent, child in zip(parents, run.in_parallel(tasks), strict=True):
            run.offer(child)
            if child.rank >= (parent.violation, parent.cost - run.problem.epsilon):
                continue
            rival = min(pool.members, key=functools.partial(broken_pairs, child))
            if child.rank < rival.rank:
                pool.replace(rival, child)
                self.advancing = True
