import itertools

import pytest
from oracles import optimal_cost

from guided_ms import Instance

vrp_model = pytest.importorskip("vrp_model")

from guided_ms.interop.vrp_model import GuidedMSSolver  # noqa: E402

POINTS = [(11, 62), (25, 91), (50, 50), (83, 77), (95, 41), (61, 8)]
DEMANDS = [4, 5, 0, 3, 6, 4]
DEPOT = 2


def build(vehicles=5, capacity=12, job=None, **vehicle):
    model = vrp_model.Model()
    for node, point in enumerate(POINTS):
        if node == DEPOT:
            depot = model.add_depot(location=point)
        else:
            model.add_job(DEMANDS[node], location=point, **{"service_time": 9, **(job or {})})
    for _ in range(vehicles):
        model.add_vehicle(capacity, depot, **vehicle)
    return model


def solve(model):
    return GuidedMSSolver({"max_iterations": 3, "time_limit": 300}).solve(model)


def set_legs(model, legs):
    model.set_travel_edges({leg: vrp_model.TravelEdgeAttrs(*both) for leg, both in legs.items()})


def test_the_solver_is_registered():
    assert vrp_model.solvers.get("guided-ms") is GuidedMSSolver


@pytest.mark.parametrize(
    ("arguments", "same"),
    [
        ({}, {}),
        ({"capacity": []}, {"capacity": 99}),
        ({"fixed_use_cost": 80}, {"vehicle_cost": 80}),
        ({"max_route_distance": 125}, {"max_route_length": 125}),
        ({"max_route_time": 140}, {"max_route_length": 140, "service_times": 9}),
    ],
    ids=str,
)
def test_the_model_accepts_the_solution_and_prices_it_as_we_do(arguments, same):
    model = build(**arguments)
    status = solve(model)
    instance = Instance.from_coordinates(POINTS, DEMANDS, 12, depot=DEPOT).replace(**same)
    assert status.mapped_status is vrp_model.SolveStatus.FEASIBLE
    assert status.stop_reason is vrp_model.SolverStopReason.MAX_ITERATIONS
    assert model.is_solution_feasible()
    assert status.solver_reported_cost == model.solution_cost() == optimal_cost(instance)


def test_a_distance_that_ends_in_one_half_is_rounded_as_the_model_does():
    model = vrp_model.Model()
    model.add_vehicle(1, model.add_depot(location=(0, 0)))
    model.add_job(1, location=(2.5, 0))
    assert solve(model).solver_reported_cost == model.solution_cost() == 4


def test_only_the_legs_that_the_model_has_are_used():
    model = build(capacity=99)
    set_legs(model, dict.fromkeys(itertools.pairwise([2, 5, 0, 4, 1, 3, 2]), (7, 1)))
    assert solve(model).solver_reported_cost == 42
    assert [job.node_id for job in model.solution.routes[0].jobs] == [5, 0, 4, 1, 3]


def test_a_solution_that_needs_a_missing_leg_is_none():
    model = build()  # One ring is the only way round, and it is more than one vehicle carries.
    set_legs(model, dict.fromkeys(itertools.pairwise([2, 5, 0, 4, 1, 3, 2]), (7, 1)))
    status = solve(model)
    assert not status.solution_found and model.solution is None
    assert "leg" in status.error_message


def test_infeasibility_is_a_status():
    status = solve(build(max_route_distance=50))
    assert status.mapped_status is vrp_model.SolveStatus.INFEASIBLE
    assert not status.solution_found and "50" in status.error_message


@pytest.mark.parametrize(
    ("words", "arguments"),
    [
        ("TIME_WINDOWS", {"job": {"time_window": (0, 900)}}),
        ("PRIZE_COLLECTING", {"job": {"prize": 5}}),
        ("load dimensions", {"capacity": [12, 12]}),
        ("both a maximum", {"max_route_distance": 130, "max_route_time": 140}),
    ],
)
def test_what_we_do_not_solve_is_refused_by_name(words, arguments):
    with pytest.raises(vrp_model.SolverCapabilityError, match=words):
        solve(build(**arguments))


def test_a_time_limit_on_other_durations_is_refused():
    model = build(max_route_time=500)
    set_legs(model, dict.fromkeys(itertools.permutations(range(6), 2), (7, 1)))
    with pytest.raises(vrp_model.SolverCapabilityError, match="durations that differ"):
        solve(model)
