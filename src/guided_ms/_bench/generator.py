"""Random instances by the XML100 recipe (Queiroga, Sadykov, Uchoa and Vidal 2021), at any size."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from guided_ms.errors import InvalidInputError
from guided_ms.instance import Instance

# Each list is in the order of the recipe's digits, which the instance's name repeats.
DEPOTS = ("random", "centre", "corner")
LAYOUTS = ("uniform", "clustered", "mixed")
DEMANDS = ("unit", "1-10", "5-10", "1-100", "50-100", "quadrant", "few-large")
ROUTE_SIZES = ("3-5", "5-8", "8-12", "12-16", "16-25", "25-50")

MAX_CUSTOMERS = 1_000_000
_SIDE = 1000
_CLUSTER_HALF_DISTANCE = 40
_MOST_CUSTOMERS_ON_BASE_GRID = 10_000

Points = NDArray[np.int64]


def generate(
    customers: int,
    *,
    seed: int,
    depot: str | None = None,
    layout: str | None = None,
    demand: str | None = None,
    route_size: str | None = None,
) -> Instance:
    """Draw an instance; the same arguments give the same one.

    Points are distinct and whole, in [0, 1000] squared. Above 10,000 customers the square and
    its clusters grow with the root of the size, so that clusters do not fill up.

    Parameters
    ----------
    depot, layout, demand, route_size
        One of ``DEPOTS``, ``LAYOUTS``, ``DEMANDS`` and ``ROUTE_SIZES``; drawn from the seed if
        None. The name, ``G<customers>_<four digits>_<seed>``, records the four choices.
    """
    if not isinstance(customers, numbers.Integral) or not 1 <= customers <= MAX_CUSTOMERS:
        raise InvalidInputError(
            f"the number of customers must be from 1 to {MAX_CUSTOMERS:,}, not {customers!r}"
        )
    if not isinstance(seed, numbers.Integral) or seed < 0:
        raise InvalidInputError(f"the seed must be a whole number of 0 or more, not {seed!r}")
    rng = np.random.default_rng([seed, customers])
    depot, depot_digit = _choose(rng, "depot", depot, DEPOTS)
    layout, layout_digit = _choose(rng, "layout", layout, LAYOUTS)
    demand, demand_digit = _choose(rng, "demand", demand, DEMANDS)
    route_size, size_digit = _choose(rng, "route size", route_size, ROUTE_SIZES)

    side = round(_SIDE * max(1.0, math.sqrt(customers / _MOST_CUSTOMERS_ON_BASE_GRID)))
    points = _draw_points(rng, customers, side, depot, layout)
    stops = rng.uniform(*_bounds(route_size))
    demands = _draw_demands(rng, demand, points[1:], side, stops)
    if demand == "unit":
        capacity = math.floor(stops)
    else:
        capacity = max(int(demands.max()), math.ceil(stops * demands.mean()))
    name = f"G{customers}_{depot_digit}{layout_digit}{demand_digit}{size_digit}_{seed}"
    return Instance.from_coordinates(points, np.append(0, demands), capacity, name=name)


def _choose(
    rng: np.random.Generator, what: str, given: str | None, options: Sequence[str]
) -> tuple[str, int]:
    """The option and its digit. Draws even when one is given, so the other choices stay put."""
    drawn = options[int(rng.integers(len(options)))]
    choice = drawn if given is None else given
    if choice not in options:
        raise InvalidInputError(f"the {what} must be one of {', '.join(options)}, not {given!r}")
    return choice, options.index(choice) + 1


def _bounds(interval: str) -> tuple[int, int]:
    low, high = interval.split("-")
    return int(low), int(high)


def _draw_points(
    rng: np.random.Generator, customers: int, side: int, depot: str, layout: str
) -> Points:
    """The depot, then the customers in random order."""

    def uniform(count: int) -> Points:
        return rng.integers(0, side + 1, size=(count, 2))

    def near_seeds(count: int) -> Points:
        # A density of 2^(-r/h) in the plane has a radius of Gamma(2, h / ln 2). Drawing a seed
        # first gives the sum of such densities, as the recipe's rejection does, but wastes little.
        scale = _CLUSTER_HALF_DISTANCE * side / _SIDE / math.log(2)
        radius, angle = rng.gamma(2, scale, count), rng.uniform(0, 2 * math.pi, count)
        offsets = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        drawn = np.rint(seeds[rng.integers(len(seeds), size=count)] + offsets).astype(np.int64)
        return drawn[((drawn >= 0) & (drawn <= side)).all(axis=1)]

    places = {"random": uniform(1)[0], "centre": (side // 2, side // 2), "corner": (0, 0)}
    scattered = {"uniform": customers, "clustered": 0, "mixed": customers // 2}[layout]
    seed_count = min(int(rng.integers(2, 7)), customers - scattered)
    points = _fill(np.array([places[depot]]), 1 + scattered + seed_count, uniform)
    seeds = points[1 + scattered :]
    points = _fill(points, 1 + customers, near_seeds)
    rng.shuffle(points[1:])
    return points


def _fill(points: Points, total: int, draw: Callable[[int], Points]) -> Points:
    """Append drawn points until there are ``total`` distinct ones."""
    while len(points) < total:
        points = np.vstack([points, draw(2 * (total - len(points)))])
        _, first_seen = np.unique((points[:, 0] << 32) + points[:, 1], return_index=True)
        points = points[np.sort(first_seen)][:total]
    return points


def _draw_demands(
    rng: np.random.Generator, kind: str, points: Points, side: int, stops: float
) -> NDArray[np.int64]:
    count = len(points)

    def between(low: int, high: int) -> NDArray[np.int64]:
        return rng.integers(low, high + 1, size=count)

    if kind == "unit":
        return between(1, 1)
    if kind == "quadrant":
        on_diagonal = (points[:, 0] < side / 2) == (points[:, 1] < side / 2)
        return np.where(on_diagonal, between(51, 100), between(1, 50))
    if kind == "few-large":
        large = rng.permutation(count) < 1.5 * count / stops
        return np.where(large, between(50, 100), between(1, 10))
    return between(*_bounds(kind))
