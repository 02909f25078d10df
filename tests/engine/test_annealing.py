"""What annealing and relinking keep track of, against recomputation."""

import numpy as np
import pytest
from engine_support import KINDS, assert_consistent, listed, make_instance, random_routes, setting

from guided_ms._core import preparation
from guided_ms._core.savings import savings_solution
from guided_ms._core.solution import Solution, flatten
from guided_ms._core.tuned.transplant import Graft, transplant
from guided_ms._search.tuned.schedule import steps_per_iteration
from guided_ms._search.tuned.worker import Worker


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("capacity", [12, 35, 200])  # routes within one set of lanes, and beyond
@pytest.mark.parametrize("tabulated", [True, False])
def test_annealing_keeps_its_books(kind, capacity, tabulated, monkeypatch):
    if not tabulated:
        monkeypatch.setattr(preparation, "DENSE_NODES", 0)
    instance = make_instance(kind, 6, customers=70, capacity=capacity)
    problem = preparation.prepare(instance, 20)
    worker = Worker(problem, np.random.default_rng(0))
    start = random_routes(problem, np.random.default_rng(0), 70).solution()
    worker.begin(start)
    for temperature in (5.0, 1.0, 0.3, 0.05):
        worker.anneal(1500, temperature, temperature)
        assert_consistent(instance, worker.routes)
    best = worker.best()
    assert instance.check(best.routes(problem.original)) == []
    assert best.cost == pytest.approx(instance.cost(best.routes(problem.original)))
    assert best.cost < start.cost


@pytest.mark.parametrize("kind", KINDS)
def test_a_transplant_brings_the_guides_route_and_loses_nobody(kind):
    instance, routes, rng = setting(kind, 7)
    graft = Graft(routes.problem)
    for _ in range(20):
        graft.guide = random_routes(routes.problem, rng, int(rng.integers(2, 9)))
        seed = int(rng.integers(1, routes.problem.size))
        transplant(routes, graft, seed, 8)
        assert_consistent(instance, routes)
        wanted = listed(graft.guide)[graft.guide.route_of[seed]]
        assert [c for c in listed(routes)[routes.route_of[seed]] if c in wanted] == wanted


def plain_savings(instance):
    """Clarke and Wright as in a textbook, with lists."""
    routes, legs = [[c] for c in instance.customers.tolist()], instance.distances
    pairs = [(i, j) for (i,) in routes for (j,) in routes if i < j]
    for i, j in sorted(pairs, key=lambda p: legs(*p) - legs(0, p[0]) - legs(0, p[1])):
        a, b = (next(route for route in routes if c in route) for c in (i, j))
        at_ends = i in (a[0], a[-1]) and j in (b[0], b[-1])
        joined = (a if a[-1] == i else a[::-1]) + (b if b[0] == j else b[::-1])
        if a is not b and at_ends and instance.demands[joined].sum() <= instance.capacity:
            routes = [route for route in routes if route not in (a, b)] + [joined]
    return routes


@pytest.mark.parametrize("seed", range(4))
def test_savings_match_the_textbook_algorithm(seed):
    instance = make_instance("floats", seed, customers=20)
    problem = preparation.prepare(instance, 100)
    solution = savings_solution(Worker(problem, np.random.default_rng(0)).routes, 100)
    assert solution.cost == pytest.approx(instance.cost(plain_savings(instance)))


def test_a_second_pass_joins_the_routes_that_pruning_strands(monkeypatch):
    monkeypatch.setattr(preparation, "DENSE_NODES", 0)
    instance = make_instance("planar", 0, customers=300, capacity=200)
    routes = Worker(preparation.prepare(instance, 3), np.random.default_rng(0)).routes
    once, twice = savings_solution(routes, 3), savings_solution(routes, 3, second_pass=True)
    assert instance.check(twice.routes(routes.problem.original)) == []
    assert twice.cost < once.cost


def test_iterations_on_very_long_routes_take_fewer_steps():
    customers = np.arange(1, 12_001)
    short, long = (Solution(*flatten(np.split(customers, count)), 0.0) for count in (100, 1))
    assert (steps_per_iteration(short), steps_per_iteration(long)) == (3000, 30)
