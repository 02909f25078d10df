import numpy as np
import pytest

from guided_ms import Instance
from guided_ms._core import preparation


def scattered(size, **options):
    points = np.random.default_rng(1).uniform(-60, 60, (size, 2)).round(2)
    return Instance.from_coordinates(points, np.arange(size) != 3, 5, depot=3, **options)


@pytest.mark.parametrize(
    "metric", ["euclidean", "manhattan", "maximum", "att", "geo", "great_circle"]
)
@pytest.mark.parametrize("rounding", ["auto", "nearest", "floor", "ceil"])
def test_kernels_measure_as_the_instance_does(metric, rounding):
    instance = scattered(40, metric=metric, rounding=rounding)
    problem = preparation.prepare(instance, 5)
    nodes = problem.original
    assert nodes[0] == 3
    np.testing.assert_allclose(problem.matrix, instance.distances(nodes[:, None], nodes), 1e-12)


@pytest.mark.parametrize("dense_nodes", [0, 1000])
@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "great_circle"])
def test_neighbours_are_the_nearest_customers(metric, dense_nodes, monkeypatch):
    monkeypatch.setattr(preparation, "DENSE_NODES", dense_nodes)
    instance = scattered(80, metric=metric)
    problem = preparation.prepare(instance, 7)
    for customer in range(1, 80):
        legs = instance.distances(problem.original[customer], problem.original)
        nearest = np.sort(np.delete(legs, [0, customer]))[:7]
        np.testing.assert_allclose(legs[problem.neighbours[customer]], nearest)


def test_forbidden_legs_are_shortened_in_order_and_others_left_alone():
    matrix = np.array([[0, 2, 3, 1e30], [2, 0, 1e18, 4], [3, 5, 0, 6], [1e18, 4, 6, 0]])
    kept = preparation.prepare(Instance.from_matrix(matrix, [0, 1, 1, 1], 9), 2).matrix
    assert np.array_equal(kept[matrix < 10], matrix[matrix < 10])
    assert 1e6 < kept[1, 2] == kept[3, 0] < kept[0, 3] < 1e8


def test_free_returns_and_near_duplicates_make_no_leg_look_forbidden():
    matrix = np.array([[0, 20, 30, 90], [0, 0, 1e-6, 40], [0, 1e-6, 0, 60], [0, 40, 60, 0]])
    kept = preparation.prepare(Instance.from_matrix(matrix, [0, 1, 1, 1], 9), 2).matrix
    assert np.array_equal(kept, matrix)
