"""The 31 features against the paper's formulas, worked out in plain loops and on paper."""

import math
import random
from itertools import combinations, pairwise
from statistics import fmean, pstdev

import numpy as np
import pytest

from guided_ms._guidance import features as features_module
from guided_ms._guidance import features_layout
from guided_ms._guidance.features import FEATURES, FeatureExtractor, flatten_routes
from guided_ms._guidance.features_scaling import model_inputs
from guided_ms.errors import InvalidInputError
from guided_ms.instance import Instance


def measure(instance, routes):
    return FeatureExtractor(instance).measure(*flatten_routes(routes))


def inputs(instance, routes):
    extractor = FeatureExtractor(instance)
    return model_inputs(extractor, extractor.measure(*flatten_routes(routes)))


def random_case(seed, customers=30, route_count=5, side=1000):
    rng = random.Random(seed)
    points = [(rng.randrange(side), rng.randrange(side)) for _ in range(customers + 1)]
    depot = rng.randrange(customers + 1)
    demands = [0 if node == depot else rng.randint(1, 9) for node in range(customers + 1)]
    order = rng.sample([node for node in range(customers + 1) if node != depot], customers)
    cuts = [0, *sorted(rng.sample(range(1, customers), route_count - 1)), customers]
    routes = [order[a:b] for a, b in pairwise(cuts)]
    return Instance.from_coordinates(
        points, demands, 9 * customers // route_count, depot=depot
    ), routes


def by_the_book(instance, routes):
    depot, q, capacity = instance.depot, instance.demands, instance.capacity
    xy = (instance.coordinates - instance.coordinates[depot]).tolist()
    customers = [c for route in routes for c in route]

    def d(a, b):
        return math.sqrt((xy[a][0] - xy[b][0]) ** 2 + (xy[a][1] - xy[b][1]) ** 2)

    def angle(a, b):
        (x, y), (u, v) = xy[a], xy[b]
        return abs(math.atan2(x * v - y * u, x * u + y * v)) if any(xy[a]) and any(xy[b]) else 0

    def rank(a, b):
        return 1 + sum(d(a, c) < d(a, b) for c in customers if c != a)

    def width(route, centre):
        centre = centre if any(centre) else (1, 0)  # No line is defined: take the x axis.
        sides = [centre[0] * xy[c][1] - centre[1] * xy[c][0] for c in route]
        return (max(sides) - min(sides)) / math.hypot(*centre)

    edges = [[d(a, b) for a, b in pairwise([depot, *r, depot])] for r in routes]
    lengths, longest = [sum(e) for e in edges], [max(e) for e in edges]
    centres = [[sum(xy[c][k] for c in r) / (len(r) + 1) for k in (0, 1)] for r in routes]
    far = [max(r, key=lambda c: (d(depot, c), q[c])) for r in routes]
    samples = {
        ("I04", "I05"): [d(a, b) for a, b in combinations(customers, 2)],
        ("I06", "I07"): [d(depot, c) for c in customers],
        ("I08", "I09"): [math.atan2(xy[c][1], xy[c][0]) for c in customers],
        ("S01", "S02"): [width(r, g) for r, g in zip(routes, centres, strict=True)],
        ("S03", "S04"): [max(angle(a, b) for a in r for b in r) for r in routes],
        ("S05", "S06"): [d(depot, c) for c in far],
        ("S13", "S14"): [q[c] for c in far],
        ("S19", "S20"): [sum(q[c] for c in r) / capacity for r in routes],
        ("S21", "S22"): [edge and 1 / edge for edge in longest],
    }
    return {
        **{mean: fmean(values) for (mean, _), values in samples.items()},
        **{spread: pstdev(values) for (_, spread), values in samples.items()},
        "I01": len(customers),
        "I02": len(routes),
        "I03": sum(q) / (capacity * len(routes)),
        "S07": fmean((e[0] + e[-1]) / (sum(e) or 1) for e in edges) / 2,
        "S08": fmean(longest),
        "S09": max(longest) / fmean(lengths),
        "S10": max(edge for e in edges for edge in e[1:-1]) / fmean(lengths),
        "S11": fmean(e[0] + e[-1] for e in edges) / 2,
        "S12": fmean(q[r[0]] + q[r[-1]] for r in routes) / 2,
        "S15": pstdev(lengths),
        "S16": fmean(math.dist(a, b) for a, b in combinations(centres, 2)),
        "S17": pstdev(len(r) for r in routes),
        "S18": fmean(
            sum(rank(a, b) + rank(b, a) for a, b in pairwise(r)) / 2 / len(r) for r in routes
        ),
    }


@pytest.mark.parametrize("side", [1000, 7], ids=["distinct", "ties-and-duplicates"])
@pytest.mark.parametrize("seed", range(8))
def test_every_feature_matches_its_formula(seed, side):
    instance, routes = random_case(seed, side=side)
    found = measure(instance, routes)
    assert list(found) == list(FEATURES)
    assert found == pytest.approx(by_the_book(instance, routes), rel=1e-9, abs=1e-9)


def test_two_routes_worked_out_on_paper():
    # One route is the triangle (0,0) (4,3) (4,-3), of sides 5, 6, 5; the other goes to (-10,0).
    instance = Instance.from_coordinates([(0, 0), (4, 3), (4, -3), (-10, 0)], [0, 3, 5, 4], 10)
    expected = {
        "S01": 3, "S03": math.atan(3 / 4), "S05": 7.5, "S06": 2.5, "S07": (10 / 16 + 1) / 4,
        "S08": 8, "S09": 10 / 18, "S10": 6 / 18, "S11": 7.5, "S12": 4, "S13": 4.5, "S15": 2,
        "S16": 8 / 3 + 5, "S17": 0.5, "S18": 0.25, "S19": 0.6, "S20": 0.2, "S21": 2 / 15,
    }  # fmt: skip
    found = measure(instance, [[1, 2], [3]])
    assert {name: found[name] for name in expected} == pytest.approx(expected)

    # 1.2 loads of 2.5 stops; a unit of demand travels 80 / 12, so routes must reach 4 on average.
    expected = {"I01": 2.5, "I02": 1, "I03": 0.6, "S05": 7.5 / 4, "S08": 2, "S10": 0.6, "S19": -1}
    found = dict(zip(FEATURES, inputs(instance, [[1, 2], [3]]), strict=True))
    assert {name: found[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("customers", "route_count", "side"), [(30, 5, 1000), (30, 5, 7), (2500, 400, 1000)]
)
def test_the_way_a_solution_is_written_down_changes_nothing(customers, route_count, side):
    instance, routes = random_case(1, customers, route_count, side)
    rng = random.Random(0)
    rewritten = [route[:: rng.choice([1, -1])] for route in rng.sample(routes, len(routes))]
    rewritten = [[], *rewritten[:2], [], *rewritten[2:], []]
    assert measure(instance, rewritten) == pytest.approx(measure(instance, routes), rel=1e-12)
    assert inputs(instance, rewritten).tolist() == inputs(instance, routes).tolist()


def test_inputs_ignore_units_and_origin():
    instance, routes = random_case(2)
    converted = Instance.from_coordinates(
        instance.coordinates * 0.00137 + 50,
        instance.demands * 453.6,
        instance.capacity * 453.6,
        depot=instance.depot,
    )
    assert inputs(converted, routes) == pytest.approx(inputs(instance, routes), rel=1e-5)


def strips(side):
    """A jittered grid, served in straight runs of ten."""
    grid = np.indices((side, side)).reshape(2, -1).T
    points = grid + np.random.default_rng(0).uniform(-0.3, 0.3, grid.shape)
    instance = Instance.from_coordinates([(-1, -1), *points], [0] + [1] * side**2, 10)
    return instance, np.arange(1, side**2 + 1).reshape(-1, 10).tolist()


def test_a_hundred_times_the_customers_leave_each_input_within_a_factor_of_three():
    small, large = inputs(*strips(20)), inputs(*strips(200))
    assert (large <= 3 * small + 0.1).all() and (small <= 3 * large + 0.1).all()


def test_samples_come_close_to_the_exact_values(monkeypatch):
    instance, routes = strips(60)
    sampled = measure(instance, routes)
    assert sampled == measure(instance, routes)
    monkeypatch.setattr(features_layout, "MAX_PROBES", 10**6)
    monkeypatch.setattr(features_layout, "_TREE_ABOVE", 10**6)
    monkeypatch.setattr(features_module, "MAX_CENTRES", 10**6)
    exact = measure(instance, routes)
    assert {name for name in FEATURES if sampled[name] != exact[name]} == {
        "I04",
        "I05",
        "S16",
        "S18",
    }
    assert sampled == pytest.approx(exact, rel=0.06)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("points", "demands", "routes"),
    [
        ([(0, 0)], [0], []),
        ([(0, 0), (3, 4)], [0, 1], [[1]]),
        ([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1)], [0, 1, 1, 1, 1], [[1, 2, 3, 4]]),
        ([(5, 5)] * 4, [0, 1, 1, 1], [[1, 2], [3]]),
        ([(0, 0), (2, 2), (2, 2), (0, 0)], [0, 0, 0, 0], [[1, 2], [3]]),
        ([(0, 0), (1e-200, 0), (1e9, 1e9)], [0, 1, 1], [[1], [2]]),
    ],
    ids=["no-customer", "one-customer", "one-ring", "one-place", "no-demand", "extreme-scales"],
)
def test_degenerate_solutions_stay_finite(points, demands, routes):
    instance = Instance.from_coordinates(points, demands, 10)
    assert np.isfinite(list(measure(instance, routes).values())).all()
    assert np.isfinite(inputs(instance, routes)).all()


def test_a_sphere_is_flattened_across_the_date_line():
    places = [(179.9, 60), (-179.8, 60.1), (179.7, 59.8), (-179.9, 59.9)]
    instance = Instance.from_coordinates(
        places, [0, 1, 1, 1], 10, metric="great_circle", rounding="none"
    )
    points = features_layout.planar_points(instance)
    nodes = np.arange(4)
    assert abs(points[:, None] - points) == pytest.approx(
        instance.distances(nodes[:, None], nodes), rel=1e-4
    )
    assert points[1].real > 0 and points[1].imag > 0


def test_an_instance_without_coordinates_is_refused():
    with pytest.raises(InvalidInputError, match="coordinates"):
        FeatureExtractor(Instance.from_matrix([[0, 1], [1, 0]], [0, 1], 1))
