"""The tuned search against exhaustive search, on every kind of problem."""

import oracles
import pytest
from solver_checks import assert_solves_optimally

from guided_ms import InfeasibleError, Instance, NoSolutionError, Solver


@pytest.mark.parametrize("variant", oracles.VARIANTS)
@pytest.mark.parametrize("seed", range(6))
def test_small_instances_are_solved_to_optimality(variant, seed):
    instance = oracles.random_instance(seed, variant)
    assert_solves_optimally(Solver(max_iterations=12, seed=seed), instance)


@pytest.mark.parametrize("search", ["tuned", "paper"])
@pytest.mark.parametrize(
    ("points", "cost"),
    [([[0, 0]], 0), ([[0, 0], [3, 4]], 10), ([[0, 0], [3, 4], [3, 4]], 10), ([[1, 1]] * 9, 0)],
)
def test_degenerate_instances(search, points, cost):
    instance = Instance.from_coordinates(points, [0] * len(points), 1)
    result = Solver(max_iterations=5, search=search).solve(instance)
    assert (result.cost, result.history[-1].cost) == (cost, cost)
    assert instance.check(result.routes) == []


@pytest.mark.parametrize("search", ["tuned", "paper"])
def test_an_unpackable_fleet_is_never_reported_as_solved(search):
    """The loads add up to two vehicles, but no subset fills one."""
    points = [[x, x * x % 7] for x in range(8)]
    instance = Instance.from_coordinates(points, [0, 2, 2, 2, 2, 2, 4, 4], 9, vehicles=2)
    solver = Solver(max_iterations=5, search=search)
    with pytest.raises((InfeasibleError, NoSolutionError), match=r"fleet|vehicle"):
        solver.solve(instance)
    assert solver.last_result is None


def test_crowded_addresses_still_share_vehicles():
    """Each address holds more customers than any list of nearest neighbours."""
    points = [[0, 0]] + [[1000, 0], [1001, 0], [1002, 0]] * 100
    instance = Instance.from_coordinates(points, [0] + [1] * 300, 150)
    assert Solver(max_iterations=20).solve(instance).cost == 2 * 1001 + 2 * 1002


@pytest.mark.parametrize("search", ["tuned", "paper"])
def test_a_dear_vehicle_is_still_cheaper_than_a_forbidden_leg(search):
    matrix = [[0, 10, 10], [10, 0, 1e15], [10, 1e15, 0]]
    instance = Instance.from_matrix(matrix, [0, 1, 1], 2, vehicle_cost=1e9)
    assert Solver(max_iterations=3, search=search).solve(instance).cost == 2_000_000_040
