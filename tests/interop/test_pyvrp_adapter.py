from pathlib import Path

import numpy as np
import pytest
import vrplib
from oracles import optimal_cost, random_instance

from guided_ms import InvalidInputError, Solver

pyvrp = pytest.importorskip("pyvrp")

from pyvrp import stop  # noqa: E402

from guided_ms.interop import pyvrp as adapter  # noqa: E402

SMALL = Path(__file__).parents[2] / "examples" / "small.vrp"
QUICK = {"max_iterations": 3}


def problem(client=None, fleet=None, depot=None, **changes):
    """Six clients on one-way streets. The depot is location 3, and two clients share location 0."""
    rng = np.random.default_rng(3)
    distances = rng.integers(10, 60, (6, 6)) * (1 - np.eye(6, dtype=int))
    clients = [
        pyvrp.Client(place, **{"delivery": [2 + k], "service_duration": 15, **(client or {})})
        for k, place in enumerate([5, 0, 4, 0, 1, 2])
    ]
    parts = {
        "locations": [pyvrp.Location(*point) for point in rng.random((6, 2))],
        "clients": clients,
        "depots": [pyvrp.Depot(3, **depot or {})],
        "vehicle_types": [pyvrp.VehicleType(6, **{"capacity": [18], **(fleet or {})})],
        "distance_matrices": [distances],
        "duration_matrices": [distances],
    }
    return pyvrp.ProblemData(**parts | changes)


def test_pyvrp_and_vrplib_accept_our_solution_file_and_price_it_as_we_do(tmp_path):
    solver = Solver(**QUICK)
    result = solver.solve(SMALL)
    solver.write(tmp_path / "a.sol", result)

    solution = pyvrp.read_solution(tmp_path / "a.sol", pyvrp.read(SMALL, "round"))
    assert solution.is_feasible() and solution.is_complete()
    assert solution.distance() == result.cost

    stored = vrplib.read_solution(tmp_path / "a.sol")
    weights = np.floor(vrplib.read_instance(SMALL)["edge_weight"] + 0.5)
    assert stored == result.to_dict()
    assert sum(weights[[0, *r], [*r, 0]].sum() for r in stored["routes"]) == result.cost


@pytest.mark.parametrize(
    "fleet", [{}, {"fixed_cost": 40}, {"max_distance": 95}, {"shift_duration": 125}], ids=str
)
def test_a_problem_is_solved_as_well_as_by_pyvrp_and_at_the_same_price(fleet):
    data = problem(fleet=fleet)
    found = adapter.solve(data, stop.MaxIterations(30))
    assert isinstance(found, pyvrp.Result) and isinstance(found.best, pyvrp.Solution)
    assert found.is_feasible() and found.best.is_complete()
    instance = adapter.to_instance(data)
    assert found.cost() == instance.cost(adapter.to_routes(found.best)) == optimal_cost(instance)
    assert found.cost() == pyvrp.solve(data, stop.MaxIterations(300)).cost()
    assert not fleet or found.cost() > optimal_cost(adapter.to_instance(problem()))


def test_warm_starts_in_both_directions():
    data = pyvrp.read(SMALL, "round")
    theirs = pyvrp.solve(data, stop.MaxIterations(300))
    cold = adapter.solve(data, max_iterations=0)
    warm = adapter.solve(data, max_iterations=0, initial_solution=theirs.best)
    assert warm.cost() <= theirs.cost() < cold.cost()

    ours = Solver(**QUICK).solve(SMALL)
    start = adapter.to_solution(data, ours)
    assert pyvrp.solve(data, stop.MaxIterations(0), initial_solution=start).cost() == ours.cost


def test_a_result_with_its_depot_elsewhere_maps_to_the_right_clients():
    instance = random_instance(1, "depot_elsewhere", customers=6)
    result = Solver(**QUICK).solve(instance)
    clients = adapter.to_routes(adapter.to_solution(problem(), result))
    assert [[instance.customers[c - 1] for c in route] for route in clients] == result.routes
    with pytest.raises(InvalidInputError, match="6 clients"):
        adapter.to_solution(problem(), [[1, 7]])


def test_stopping_criteria():
    both = stop.MultipleCriteria([stop.MaxRuntime(300), stop.MaxIterations(20)])
    assert adapter.solve(problem(), both).num_iterations == 2
    assert adapter.solve(problem(), stop.NoImprovement(20)).num_iterations >= 2
    assert adapter.solve(problem(), stop.MaxRuntime(0)).num_iterations == 0
    assert adapter.solve(problem(), stop.FirstFeasible()).is_feasible()


def test_an_own_criterion_is_asked_until_it_says_stop(monkeypatch):
    monkeypatch.setattr("guided_ms.interop._pyvrp_stopping._FIRST_ROUND", 1)
    seen = []
    found = adapter.solve(problem(), lambda cost: seen.append(cost) or len(seen) == 8)
    assert len(seen) == 8 and seen == sorted(seen, reverse=True)
    assert found.cost() <= seen[-1]


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ("time windows", {"client": {"tw_late": 500}}),
        ("time windows", {"fleet": {"tw_late": 500}}),
        ("time windows", {"depot": {"tw_late": 500}}),
        ("release times", {"client": {"release_time": 5}}),
        ("pickups", {"client": {"pickup": [1]}}),
        ("optional clients", {"client": {"required": False}}),
        ("load dimensions", {"client": {"delivery": [1, 1]}, "fleet": {"capacity": [9, 9]}}),
        ("several depots", {"depots": [pyvrp.Depot(3), pyvrp.Depot(2)]}),
        ("mixed fleet", {"vehicle_types": [pyvrp.VehicleType(3, [q]) for q in (9, 20)]}),
        ("shipments", {"shipments": [pyvrp.Shipment(0, 1, amount=[1])]}),
        ("reloading", {"fleet": {"reload_depots": [0]}}),
        ("initial load", {"fleet": {"initial_load": [2]}}),
        ("overtime", {"fleet": {"shift_duration": 200, "max_overtime": 9}}),
        ("cost on duration", {"fleet": {"unit_duration_cost": 1}}),
        ("unit distance cost", {"fleet": {"unit_distance_cost": 2}}),
        ("both a maximum", {"fleet": {"shift_duration": 200, "max_distance": 150}}),
        ("at the depot", {"fleet": {"shift_duration": 200}, "depot": {"service_duration": 1}}),
        (
            "differ from the distances",
            {"fleet": {"shift_duration": 200}, "duration_matrices": [np.zeros((6, 6), int)]},
        ),
    ],
)
def test_what_we_do_not_solve_is_refused_by_name(words, arguments):
    with pytest.raises(InvalidInputError, match=words):
        adapter.solve(problem(**arguments), **QUICK)
