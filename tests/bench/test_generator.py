import math

import numpy as np
import pytest
import vrplib
from scipy.spatial import KDTree
from scipy.stats import ks_2samp

from guided_ms._bench import generator
from guided_ms._bench.generator import generate
from guided_ms._cli import main
from guided_ms.errors import InvalidInputError


def spacing(points):
    """The mean distance from a customer to its nearest neighbour."""
    return KDTree(points).query(points, k=2)[0][:, 1].mean()


@pytest.mark.parametrize("customers", [1, 2, 7, 100, 2000])
@pytest.mark.parametrize("layout", generator.LAYOUTS)
def test_points_are_distinct_whole_and_in_the_square(customers, layout):
    for seed in range(5):
        instance = generate(customers, seed=seed, layout=layout)
        points = instance.coordinates
        assert len({tuple(point) for point in points}) == instance.num_nodes == customers + 1
        assert points.min() >= 0 and points.max() <= 1000
        assert instance.rounding == "nearest"
        assert instance.demands.max() <= instance.capacity


def test_a_large_instance_gets_a_larger_square():
    points = generate(40_000, seed=0, depot="centre", layout="mixed").coordinates
    assert len(np.unique(points, axis=0)) == 40_001
    assert points[0].tolist() == [1000, 1000]


def test_the_seed_decides_and_the_name_records_the_choices():
    choices = {"depot": "corner", "layout": "clustered", "demand": "5-10", "route_size": "25-50"}
    first, again, other = (generate(50, seed=seed, **choices) for seed in (4, 4, 5))
    assert first.name == "G50_3236_4"
    assert first.coordinates[0].tolist() == [0, 0]
    assert np.array_equal(first.coordinates, again.coordinates)
    assert np.array_equal(first.demands, again.demands)
    assert not np.array_equal(first.coordinates, other.coordinates)


@pytest.mark.parametrize(
    ("kind", "low", "high"),
    [("unit", 1, 1), ("1-10", 1, 10), ("5-10", 5, 10), ("1-100", 1, 100), ("50-100", 50, 100)],
)
def test_demands_fill_their_range_and_set_the_capacity(kind, low, high):
    instance = generate(2000, seed=1, demand=kind, route_size="8-12")
    demands = instance.demands[1:]
    assert set(demands) == set(range(low, high + 1))
    assert 8 * demands.mean() <= instance.capacity <= math.ceil(12 * demands.mean())


def test_quadrant_demands_are_large_on_the_diagonal():
    instance = generate(300, seed=2, layout="uniform", demand="quadrant")
    for (x, y), demand in zip(instance.coordinates[1:], instance.demands[1:], strict=True):
        assert (demand > 50) == ((x < 500 and y < 500) or (x >= 500 and y >= 500))


def test_few_large_demands_are_about_one_and_a_half_a_route():
    instance = generate(1000, seed=3, demand="few-large", route_size="12-16")
    routes = instance.demands.sum() / instance.capacity
    assert (instance.demands >= 50).sum() / routes == pytest.approx(1.5, abs=0.05)


def test_clusters_are_as_tight_as_by_rejection_sampling():
    """The recipe as written: accept a uniform point in proportion to the sum of 2^(-d/40)."""
    rng = np.random.default_rng(0)

    def by_rejection():
        seeds = rng.integers(0, 1001, (rng.integers(2, 7), 2))
        points = rng.integers(0, 1001, (20_000, 2))
        weight = (2 ** (-np.linalg.norm(points[:, None] - seeds, axis=2) / 40)).sum(axis=1)
        return np.vstack([seeds, points[rng.random(len(points)) * weight.max() < weight]])[:100]

    ours = [generate(100, seed=seed, layout="clustered").coordinates[1:] for seed in range(80)]
    theirs = [by_rejection() for _ in range(80)]
    assert ks_2samp([*map(spacing, ours)], [*map(spacing, theirs)]).pvalue > 0.01


@pytest.mark.parametrize(
    ("arguments", "word"),
    [({"customers": 0}, "customers"), ({"seed": -1}, "seed"), ({"layout": "ring"}, "clustered")],
)
def test_bad_arguments_are_named(arguments, word):
    with pytest.raises(InvalidInputError, match=word):
        generate(**{"customers": 5, "seed": 0} | arguments)


def test_the_command_writes_what_vrplib_reads(tmp_path, capfd):
    assert main(["generate", "20", "--seed", "3", "--count", "2", "-o", str(tmp_path / "set")]) == 0
    expected = generate(20, seed=4)
    path = tmp_path / "set" / f"{expected.name}.vrp"
    written = vrplib.read_instance(path)
    assert np.array_equal(written["node_coord"], expected.coordinates)
    assert np.array_equal(written["demand"], expected.demands)
    assert written["capacity"] == expected.capacity

    assert main(["generate", "20", "--seed", "4"]) == 0
    assert capfd.readouterr().out == path.read_text()
    assert main(["generate", "20", "--count", "2"]) == 2
    assert "folder" in capfd.readouterr().err
