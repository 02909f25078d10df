"""The paper's 31 features of an instance (I01 to I09) and of a solution (S01 to S22).

No feature depends on the order of the routes or on their direction. Each is a few array
operations over the giant tour; docs/model.md has the definitions.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from guided_ms._guidance.features_layout import Floats, Indices, Layout, Points, pairwise_distances

if TYPE_CHECKING:
    from guided_ms.instance import Instance

FEATURES = {
    "I01": "customers",
    "I02": "routes",
    "I03": "capacity use of the fleet",
    "I04": "distance between customers, mean",
    "I05": "distance between customers, spread",
    "I06": "distance to the depot, mean",
    "I07": "distance to the depot, spread",
    "I08": "angle at the depot, mean",
    "I09": "angle at the depot, spread",
    "S01": "route width, mean",
    "S02": "route width, spread",
    "S03": "route span, mean",
    "S04": "route span, spread",
    "S05": "route depth, mean",
    "S06": "route depth, spread",
    "S07": "depot edge's share of its route",
    "S08": "route's longest edge, mean",
    "S09": "longest edge over route length",
    "S10": "longest inner edge over route length",
    "S11": "depot edge, mean",
    "S12": "demand next to the depot, mean",
    "S13": "farthest customer's demand, mean",
    "S14": "farthest customer's demand, spread",
    "S15": "route length, spread",
    "S16": "distance between route centres",
    "S17": "customers a route, spread",
    "S18": "neighbour rank along routes",
    "S19": "capacity use, mean",
    "S20": "capacity use, spread",
    "S21": "1 / route's longest edge, mean",
    "S22": "1 / route's longest edge, spread",
}

MAX_CENTRES = 256
"""S16 is exact up to this many routes, and sampled above."""

_NO_LENGTH = 1e-100  # The square of any larger length's reciprocal is finite.


def flatten_routes(routes: Sequence[Sequence[int]]) -> tuple[Indices, Indices]:
    """The customers route after route, and the offsets at which routes begin and end."""
    tour = np.fromiter(chain.from_iterable(routes), dtype=np.intp)
    return tour, np.cumsum([0, *map(len, routes)], dtype=np.intp)


class FeatureExtractor:
    """Measures solutions of one instance, which must have coordinates.

    Attributes
    ----------
    mean_haul
        The mean distance from the depot to a unit of demand; I06 if there is no demand.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.layout = Layout(instance)
        self.total_demand = float(instance.demands.sum())
        points = self.layout.points
        # Complex numbers compare by real part first, so a maximum of these gives the farthest
        # customer's distance and demand at once, and the larger demand in a tie.
        self._reach = np.abs(points) + 1j * instance.demands
        customers = points[instance.customers]
        self._fixed = {
            **_moments("I04", "I05", pairwise_distances(points[self.layout.probes])),
            **_moments("I06", "I07", np.abs(customers)),
            **_moments("I08", "I09", np.angle(customers + 0j)),
        }
        hauled = float((self._reach.real * instance.demands).sum())
        self.mean_haul = ratio(hauled, self.total_demand) or self._fixed["I06"]

    def measure(self, tour: Indices, bounds: Indices) -> dict[str, float]:
        """The features by name, of a solution in the form that `flatten_routes` returns."""
        if len(tour) == 0:
            return dict.fromkeys(FEATURES, 0.0)
        walk = _Walk(self.layout.points, tour, bounds)
        centres = walk.sum(walk.points) / (walk.sizes + 1)
        per_route = self._per_route(walk, centres)
        mean, spread = _row_moments(per_route)
        return {
            "I01": float(len(tour)),
            "I02": float(len(centres)),
            "I03": mean["use"],
            **self._fixed,
            "S01": mean["width"],
            "S02": spread["width"],
            "S03": mean["span"],
            "S04": spread["span"],
            "S05": mean["depth"],
            "S06": spread["depth"],
            "S07": mean["depot_share"] / 2,
            "S08": mean["longest"],
            "S09": ratio(float(per_route["longest"].max()), mean["length"]),
            "S10": ratio(float(walk.inner_edges.max()), mean["length"]),
            "S11": mean["depot_edges"] / 2,
            "S12": mean["end_demands"] / 2,
            "S13": mean["far_demand"],
            "S14": spread["far_demand"],
            "S15": spread["length"],
            "S16": _mean_separation(centres),
            "S17": spread["size"],
            "S18": self._neighbour_rank(walk),
            "S19": mean["use"],
            "S20": spread["use"],
            "S21": mean["relatedness"],
            "S22": spread["relatedness"],
        }

    def _per_route(self, walk: _Walk, centres: Points) -> dict[str, Floats]:
        reach = self._reach[walk.tour]
        first, last, farthest = reach[walk.firsts], reach[walk.lasts], walk.max(reach)
        depot_edges = first.real + last.real
        length = walk.sum(walk.inner_edges[1:]) + depot_edges
        longest = np.maximum(walk.max(walk.inner_edges[1:]), np.maximum(first.real, last.real))
        # Turn each route so that its centre lies on the positive real axis. Adding zero clears
        # the negative zeros that would give a customer at the depot an angle of pi.
        turned = walk.points * np.exp(-1j * np.angle(centres + 0j)).repeat(walk.sizes) + 0j
        return {
            "width": walk.extent(turned.imag),
            "span": _spans(walk, turned),
            "depth": farthest.real,
            "length": length,
            "longest": longest,
            "relatedness": _ratios(1.0, longest),
            "depot_edges": depot_edges,
            "depot_share": _ratios(depot_edges, length),
            "end_demands": first.imag + last.imag,
            "far_demand": farthest.imag,
            "size": walk.sizes,
            "use": walk.sum(reach.imag) / self.instance.capacity,
        }

    def _neighbour_rank(self, walk: _Walk) -> float:
        """S18. An edge between customers counts half from each of its ends."""
        place = np.zeros(len(self.layout.points), dtype=np.intp)
        place[walk.tour] = np.arange(len(walk.tour))
        sides = place[self.layout.probes] + np.array([[0], [1]])
        ranks = self.layout.ranks(walk.inner_edges[sides]) * walk.is_inner[sides]
        total = float((ranks / walk.sizes.repeat(walk.sizes)[sides[0]]).sum())
        return total * len(walk.tour) / (sides.size * len(walk.sizes))


class _Walk:
    """A solution laid out as one array, with reductions over each of its non-empty routes.

    ``inner_edges[i]`` is the edge into place i of the tour and ``inner_edges[i + 1]`` the edge
    out of it. It is 0, and ``is_inner`` false, where that edge touches the depot.
    """

    def __init__(self, points: Points, tour: Indices, bounds: Indices) -> None:
        self.tour = np.asarray(tour, dtype=np.intp)
        bounds = np.asarray(bounds, dtype=np.intp)
        sizes = bounds[1:] - bounds[:-1]
        used = sizes > 0
        self.sizes, self.firsts = sizes[used], bounds[:-1][used]
        self.lasts = self.firsts + self.sizes - 1
        self.points = points[self.tour]
        self.inner_edges = np.empty(len(tour) + 1)
        self.inner_edges[1:-1] = np.abs(self.points[1:] - self.points[:-1])
        self.inner_edges[bounds] = 0.0
        self.is_inner = np.ones(len(tour) + 1, dtype=bool)
        self.is_inner[bounds] = False

    def sum(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, self.firsts)

    def max(self, values: np.ndarray) -> np.ndarray:
        return np.maximum.reduceat(values, self.firsts)

    def extent(self, values: Floats) -> Floats:
        return self.max(values) - np.minimum.reduceat(values, self.firsts)


def ratio(numerator: float, denominator: float) -> float:
    """The quotient, or 0 where there is nothing to divide by."""
    return numerator / denominator if denominator > 0 else 0.0


def _ratios(numerators: Floats | float, denominators: Floats) -> Floats:
    return numerators / np.where(denominators > _NO_LENGTH, denominators, np.inf)


def _spans(walk: _Walk, turned: Points) -> Floats:
    """Each route's largest angle between two customers, seen from the depot."""
    angles = np.arctan2(turned.imag, turned.real)
    spans = walk.extent(angles)
    for route in (spans > np.pi).nonzero()[0]:
        stops = slice(walk.firsts[route], walk.lasts[route] + 1)
        spans[route] = _span_around_depot(angles[stops][turned[stops] != 0])
    return spans


def _span_around_depot(angles: Floats) -> float:
    """Beyond half a turn, a customer's widest partner is the last one short of its opposite."""
    angles = np.sort(angles)
    circle = np.concatenate([angles, angles + 2 * np.pi])
    partners = circle.searchsorted(angles + (np.pi + 1e-12), side="right") - 1
    return float((circle[partners] - angles).max())


def _mean_separation(centres: Points) -> float:
    """S16. The sample is spread evenly over the sorted centres, whatever the routes' order."""
    if len(centres) > MAX_CENTRES:
        centres = np.sort(centres)[np.linspace(0, len(centres) - 1, MAX_CENTRES).astype(np.intp)]
    return ratio(float(np.abs(centres[:, None] - centres).sum()), len(centres) * (len(centres) - 1))


def _moments(mean: str, spread: str, values: Floats) -> dict[str, float]:
    if len(values) == 0:
        return {mean: 0.0, spread: 0.0}
    return {mean: float(values.mean()), spread: float(values.std())}


def _row_moments(rows: dict[str, Floats]) -> tuple[dict[str, float], dict[str, float]]:
    """The mean and the standard deviation of each row, all rows in one pass."""
    table = np.array(list(rows.values()))
    means = table.sum(axis=1) / table.shape[1]
    spreads = np.sqrt(np.square(table - means[:, None]).sum(axis=1) / table.shape[1])
    return (
        dict(zip(rows, means.tolist(), strict=True)),
        dict(zip(rows, spreads.tolist(), strict=True)),
    )
