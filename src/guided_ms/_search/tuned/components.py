"""The tuned search: anneal the pool's members, then relink them by routes."""

from guided_ms._core.savings import savings_solution
from guided_ms._core.solution import Solution
from guided_ms._guidance.policy import Guidance
from guided_ms._search.pool import ElitePool
from guided_ms._search.run import Run
from guided_ms._search.tuned.settings import T
from guided_ms._search.tuned.worker import Worker

NEIGHBOURS = 64
STEPS = 3000


class TunedComponents:
    def __init__(self, run: Run, guidance: Guidance) -> None:
        self._run, self._guidance = run, guidance
        self._worker = Worker(run.problem, run.random)
        self.patience = 100 + 2 * run.problem.size
        self.iterations_per_score = 8 + run.problem.size // 100
        self.advancing = False
        self._start: Solution | None = None

    def _progress(self) -> float:
        run = self._run
        fraction = run.fraction
        return run.iteration / (run.limits.stall or 1) if fraction is None else fraction

    def build_pool(self, initial: Solution | None) -> ElitePool:
        run = self._run
        if self._start is None:
            self._start = savings_solution(self._worker.routes, NEIGHBOURS)
            run.offer(self._start)
        limits = run.limits
        steps = min((limits.seconds or 1e9) * 6e5, (limits.iterations or 1e9) * STEPS, (limits.stall or 1e9) * STEPS)
        self._began = self._progress()
        steps *= max(0.0, 1 - self._began) / run.problem.size
        self._size = int(min(T["max_pool"], max(1, steps * T["share"] / T["member_steps"])))
        share = T["share"] if self._size > 1 else 0.95
        self._span = max(1e-9, 1 - self._began) * share / self._size
        self._done = 0
        pool = ElitePool(self._size, self._guidance.choose_leaver, allowance=0)
        pool.offer(initial or self._start)
        self._worker.begin(initial or self._start)
        return pool

    def improve(self, pool: ElitePool) -> None:
        run, worker = self._run, self._worker
        self.advancing = self._done < self._size
        if self._done < self._size:
            share = (self._progress() - self._began) / self._span - self._done
            temperature = T["hot"] * (T["cold"] / T["hot"]) ** min(share, 1)
            for k in range(3):
                worker.anneal(STEPS // 3, temperature, temperature, T["slack"] * max(0, 1 - share / T["slack_end"]))
            if run.best is None or worker.best_cost < run.best.cost - run.problem.epsilon:
                run.offer(worker.best())
            if share >= 1:
                if self._done == 0:
                    pool.remove(pool.best)
                pool.offer(worker.best())
                self._done += 1
                worker.begin(self._start)
        elif len(pool) == 1 or run.random.random() < T.get("rework", 0.1):
            parent = pool.members[run.random.integers(len(pool))]
            self._adopt(pool, parent, worker.rework(parent, STEPS))

    def relink(self, pool: ElitePool) -> None:
        run = self._run
        if self._done < self._size or len(pool) < 2:
            return
        if run.fraction is not None:
            left = (1 - run.fraction) / max(1e-9, 1 - self._began - self._size * self._span)
            pool.shrink(min(pool.capacity, max(2, int(2 + left * (self._size - 1)))))
        parent = pool.members[run.random.integers(len(pool))]
        guide = self._guidance.choose_guide([m for m in pool.members if m is not parent])
        self._adopt(pool, parent, self._worker.relink(parent, guide))

    def _adopt(self, pool: ElitePool, parent: Solution, child: Solution) -> None:
        self._run.offer(child)
        if child.rank < (parent.violation, parent.cost - self._run.problem.epsilon):
            self.advancing |= child.rank < pool.best.rank
            pool.replace(parent, child)
