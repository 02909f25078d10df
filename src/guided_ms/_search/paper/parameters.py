"""The parameters of the published algorithm."""

from __future__ import annotations

from dataclasses import dataclass, fields
from numbers import Integral, Real

from guided_ms.errors import InvalidInputError

_LARGEST_COUNT = 1_000_000_000

# Each parameter on the left may not exceed the one on its right.
_ORDERED = (
    ("min_pool_size", "max_pool_size_short"),
    ("min_pool_size", "max_pool_size_long"),
    ("initial_granularity_short", "max_granularity"),
    ("initial_granularity_long", "max_granularity"),
)
_MAY_BE_ZERO = ("granularity_growth", "tabu_size")


@dataclass(frozen=True, kw_only=True)
class PaperParameters:
    """Parameters of ``Solver(search="paper")``. The defaults are the paper's Table 3.

    An instance has long routes when a vehicle holds more than 20 average demands (Equation 6),
    and short routes otherwise.

    Parameters
    ----------
    savings_neighbours
        Nearest neighbours of each customer whose savings Clarke and Wright considers.
    min_pool_size
        Solutions built for a new pool, and solutions improved in each iteration.
    max_pool_size_short, max_pool_size_long
        Most solutions in the pool, for short and for long routes.
    cache_size
        Recently moved customers around which the local search looks for moves.
    initial_granularity_short, initial_granularity_long
        Nearest neighbours of a customer that its moves may involve, at the start and after each
        new best solution, for short and for long routes.
    granularity_growth
        Neighbours added when the search finds no better solution. May be 0.
    max_granularity
        Most neighbours that a customer's moves may involve.
    tabu_size
        Recent moves that an operator may not make again. May be 0.
    truncation
        Share of its half of a relinking path that is walked, above 0 and at most 1.
    restart_iterations
        Iterations without a new best solution before an unguided restart: the constant of
        Algorithm 4, and the M that guidance scales in Equation 9.
    relinking
        Whether each iteration runs path relinking.

    Raises
    ------
    InvalidInputError
        If a value has the wrong type or is out of range, or a minimum exceeds its maximum.
    """

    savings_neighbours: int = 100
    min_pool_size: int = 2
    max_pool_size_short: int = 2
    max_pool_size_long: int = 3
    cache_size: int = 50
    initial_granularity_short: int = 5
    initial_granularity_long: int = 10
    granularity_growth: int = 5
    max_granularity: int = 25
    tabu_size: int = 50
    truncation: float = 0.4
    restart_iterations: int = 4000
    relinking: bool = True

    def __post_init__(self) -> None:
        for field in fields(self):
            if field.type == "int":
                self._check_count(field.name)
        for low, high in _ORDERED:
            if getattr(self, low) > getattr(self, high):
                raise InvalidInputError(
                    f"{low} ({getattr(self, low)}) must not exceed {high} ({getattr(self, high)})"
                )
        share = self.truncation
        if isinstance(share, bool) or not isinstance(share, Real) or not 0 < share <= 1:
            raise InvalidInputError(f"truncation must be above 0 and at most 1, not {share!r}")
        if not isinstance(self.relinking, bool):
            raise InvalidInputError(f"relinking must be True or False, not {self.relinking!r}")

    def _check_count(self, name: str) -> None:
        value = getattr(self, name)
        least = 0 if name in _MAY_BE_ZERO else 1
        whole = isinstance(value, Integral) and not isinstance(value, bool)
        if not whole or not least <= value <= _LARGEST_COUNT:
            raise InvalidInputError(
                f"{name} must be a whole number from {least} to {_LARGEST_COUNT:,}, not {value!r}"
            )
