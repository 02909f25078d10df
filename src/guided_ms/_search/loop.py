"""The Guided-MS loop (Algorithm 12), which every search fills with its components."""

from collections.abc import Callable
from typing import Protocol

from guided_ms._core.solution import Solution
from guided_ms._guidance.policy import Guidance
from guided_ms._search.pool import ElitePool
from guided_ms._search.run import Run


class Components(Protocol):
    """The parts of one search. They offer what they find to both the run and the pool."""

    patience: int
    """M: the iterations without progress after which an unguided pool restarts."""

    least_patience: int
    """The fewest such iterations that guidance may grant."""

    iterations_per_score: int
    """How many iterations take a hundred times as long as scoring one solution."""

    advancing: bool
    """Whether the last iteration made progress, although perhaps no new best solution."""

    def build_pool(self, initial: Solution | None) -> ElitePool:
        """A new pool of at least one member. ``initial`` is the warm start, at the first call."""

    def improve(self, pool: ElitePool) -> None:
        """Neighbourhood search."""

    def relink(self, pool: ElitePool) -> None:
        """Path relinking."""


def guided_multiple_search(
    run: Run,
    components: Components,
    guidance: Guidance,
    initial: Solution | None = None,
    observe: Callable[[ElitePool], None] | None = None,
) -> None:
    """Search until the run stops; ``run.best`` is the answer."""
    pool = components.build_pool(initial)
    guidance.start(
        pool.members,
        components.patience,
        components.iterations_per_score,
        components.least_patience,
    )
    stall = 0
    while not run.should_stop():
        best_before = run.best
        components.improve(pool)
        components.relink(pool)
        improved = run.best is not best_before
        run.end_iteration(improved)
        if observe is not None:
            observe(pool)

        # Elite set management (Algorithms 4 and 11).
        stall = 0 if improved or components.advancing else stall + 1
        guidance.review(pool.members)
        if stall > guidance.threshold and not run.should_stop():
            pool = components.build_pool(None)
            guidance.restart(pool.members)
            stall = 0
