"""The tuned search: anneal the pool's members, then relink them by routes."""

import functools
import itertools
import math

from guided_ms._core import giant_tour, savings
from guided_ms._core.solution import Solution
from guided_ms._guidance.policy import Guidance
from guided_ms._search.pool import ElitePool, broken_pairs
from guided_ms._search.run import Run
from guided_ms._search.tuned import worker
from guided_ms._search.tuned.paths import Path, Race
from guided_ms._search.tuned.regions import most_regions
from guided_ms._search.tuned.schedule import COLD, Budget, Cooling, Plan, steps_per_iteration
from guided_ms._search.tuned.switches import Switches
from guided_ms._search.tuned.team import Team
from guided_ms._search.tuned.worker import Worker

NEIGHBOURS = 64
KERNELS = (*savings.KERNELS, *giant_tour.KERNELS, *worker.KERNELS)

_REWORK_SHARE = 0.2  # of the paths; the others have a guide
_TOUR_ROUTE_SIZES = 12, 1000  # of the savings solution, for which a split tour is a start too
_TOUR_STEPS_PER_CUSTOMER = 50  # with fewer, its legs cannot be mended in time


class TunedComponents:
    """In each iteration, every thread takes the same number of annealing steps."""

    def __init__(self, run: Run, guidance: Guidance, switches: Switches) -> None:
        self._run, self._guidance, self._switches = run, guidance, switches
        randoms = run.random.spawn(run.threads)
        self._workers = [Worker(run.problem, random, switches) for random in randoms]
        self._races = {each: Race(switches.racing) for each in self._workers}
        self.patience = math.ceil((100 + 2 * run.problem.size) / run.threads)
        self.least_patience = self.patience // 8  # where capacity does not bind, W is near 0
        self.iterations_per_score = 4 + run.problem.size // 1000
        self.advancing = False
        routes = self._workers[0].routes
        self._savings = savings.savings_solution(routes, NEIGHBOURS, second_pass=True)
        run.offer(self._savings)
        self._budget = Budget(run, steps_per_iteration(self._savings))
        self._make_plan()
        self._starts = self._construct()

    def build_pool(self, initial: Solution | None) -> ElitePool:
        """The warm start, or after a restart the best solution, is a member of the new pool."""
        run = self._run
        self._make_plan()
        self._paths: dict[Worker, Path] = {}
        self._turns = itertools.count()
        if initial is not None and initial.rank < self._savings.rank:
            self._starts = [initial]
        veteran = initial if run.iteration == 0 else run.best
        pool = ElitePool(self._plan.pool_size + 1, self._guidance.choose_leaver, allowance=0)
        pool.offer(veteran or self._savings)
        self._placeholder = None if veteran else self._savings
        self._polishing = run.iteration == 0
        self._begin_round()
        return pool

    def improve(self, pool: ElitePool) -> None:
        """Go on annealing new members; once there are enough, set some to be reworked."""
        self.advancing = self._annealing = self._rounds_left > 0
        if self._annealing:
            self._anneal_members(pool)
            return
        for each in self._idle_workers():
            if len(pool) < 2 or self._run.random.random() < _REWORK_SHARE:
                self._begin_path(each, self._draw_parent(pool), None)

    def relink(self, pool: ElitePool) -> None:
        """Move members toward other members, and pool the children of the paths that end."""
        if self._annealing:
            return
        pool.shrink(min(pool.capacity, self._plan.capacity()))
        for each in self._idle_workers():
            parent = self._draw_parent(pool)
            others = [member for member in pool.members if member is not parent]
            self._begin_path(each, parent, self._guidance.choose_guide(others))
        paths = [self._paths[each] for each in self._workers]
        self._run.in_parallel([path.advance for path in paths], [path.fill for path in paths])
        self._plan.spend_iteration()
        for each, path in zip(self._workers, paths, strict=True):
            if (child := path.child()) is not None:
                del self._paths[each]
                self._admit(pool, each, path.parent, child)

    def _construct(self) -> list[Solution]:
        """The solutions that members start from in turn, the most promising first."""
        run, customers = self._run, len(self._savings.tour)
        shortest, longest = _TOUR_ROUTE_SIZES
        if not (
            self._switches.split_tour
            and shortest <= customers / self._savings.num_routes <= longest
            and run.threads * self._plan.steps >= _TOUR_STEPS_PER_CUSTOMER * customers
        ):
            return [self._savings]
        tour = giant_tour.split_tour_solution(self._workers[0].routes)
        return [self._savings] if tour is None else [tour, self._savings]

    def _make_plan(self) -> None:
        self._plan = Plan(self._run, self._budget, most_regions(self._savings), self._switches.pool)
        self._rounds_left = self._plan.rounds

    def _begin_round(self) -> None:
        """The very first round is a short, cold polish, so that a good solution comes early."""
        plan, self._teams = self._plan, []
        for first in range(0, plan.teams * plan.team_size, plan.team_size):
            start, cooling = self._starts[0], Cooling(2 * COLD, COLD)
            if not self._polishing:
                start, cooling = self._starts[next(self._turns) % len(self._starts)], plan.cooling()
            workers = self._workers[first : first + plan.team_size]
            self._teams.append(Team(self._run, workers, start, cooling))

    def _anneal_members(self, pool: ElitePool) -> None:
        run, plan, pace = self._run, self._plan, self._budget.pace
        cooling = self._teams[0].cooling  # all teams are equally far
        share = pace / plan.polish_steps if self._polishing else plan.next_share(cooling)
        tasks = [task for team in self._teams for task in team.tasks(pace, share)]
        few = self._budget.filler_steps
        run.in_parallel(tasks, [filler for team in self._teams for filler in team.fillers(few)])
        plan.spend_iteration()
        finished = cooling.done == 1
        if finished or run.iteration % self._budget.iterations_per_copy == 0:
            for team in self._teams:
                run.offer(team.best())
        if finished:
            self._end_round(pool)

    def _end_round(self, pool: ElitePool) -> None:
        if self._polishing:
            self._polishing = False
            self._starts[0] = self._teams[0].best()
            self._make_plan()  # now that the speed is known
            pool.capacity = self._plan.pool_size + 1
        else:
            if self._placeholder is not None:
                pool.remove(self._placeholder)
                self._placeholder = None
            for team in self._teams:
                pool.offer(team.best())
            self._rounds_left -= 1
        if self._rounds_left > 0:
            self._begin_round()

    def _idle_workers(self) -> list[Worker]:
        return [each for each in self._workers if each not in self._paths]

    def _draw_parent(self, pool: ElitePool) -> Solution:
        """A member, if possible one that no path is working on."""
        taken = [path.parent for path in self._paths.values()]
        free = [member for member in pool.members if member not in taken] or pool.members
        return free[int(self._run.random.integers(len(free)))]

    def _begin_path(self, each: Worker, parent: Solution, guide: Solution | None) -> None:
        self._paths[each] = Path(each, self._races[each], self._budget, parent, guide)

    def _admit(self, pool: ElitePool, each: Worker, parent: Solution, child: Solution) -> None:
        """A child that beats its parent competes with the member most like it."""
        epsilon = self._run.problem.epsilon
        if child.rank >= (parent.violation, parent.cost - epsilon):
            return
        rival = min(pool.members, key=functools.partial(broken_pairs, child))
        if rival is not parent:  # as when another thread has improved the parent elsewhere
            child = each.combine(child, rival)
        self._run.offer(child)
        if child.rank < (rival.violation, rival.cost - epsilon):
            pool.replace(rival, child)
            self.advancing = True
