"""Transplants, the harvest and the race, against plain recomputation."""

import itertools

import numpy as np
import pytest
from engine_support import KINDS, assert_consistent, listed, make_instance, random_routes, worker_on

from guided_ms import Instance
from guided_ms._core import preparation
from guided_ms._core.routes import Routes
from guided_ms._core.savings import savings_solution
from guided_ms._core.solution import flatten
from guided_ms._search.tuned.paths import Race


def solution_of(problem, routes):
    store = Routes(problem)
    store.assign(*flatten(routes))
    return store.solution()


def legs_by_customer(routes):
    return {
        customer: sorted([before, after])
        for route in routes
        for before, customer, after in zip([0, *route], route, [*route[1:], 0], strict=False)
    }


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spare_vehicles", [0, 20])
def test_a_transplant_brings_the_guides_route_and_can_be_taken_back(kind, spare_vehicles):
    instance, rng = make_instance(kind, 7, customers=40), np.random.default_rng(7)
    fleet = savings_solution(Routes(preparation.prepare(instance, 39)), 39).num_routes
    problem = preparation.prepare(instance.replace(vehicles=fleet + spare_vehicles), 39)
    parent = savings_solution(Routes(problem), 39)
    worker, routes = worker_on(problem, parent), parent.routes(np.arange(41))
    worker._switches = type(worker._switches)(harvest=False)
    for _ in range(20):
        guide, seed = random_routes(problem, rng, int(rng.integers(2, fleet + 1))), rng.integers(40)
        worker.follow(guide.solution())
        moved = worker.transplant(int(seed) + 1, int(rng.integers(1, 25)))
        assert_consistent(instance, worker.routes)
        wanted = listed(guide)[guide.route_of[seed + 1]]
        own = listed(worker.routes)[worker.routes.route_of[seed + 1]]
        assert [customer for customer in own if customer in wanted] == wanted
        old, new = legs_by_customer(routes), legs_by_customer(listed(worker.routes))
        assert moved == sum(not set(new[c]) <= set(old[c]) for c in old)
        worker.revert()
        assert_consistent(instance, worker.routes)
        assert sorted(filter(None, listed(worker.routes))) == sorted(routes)


def cheapest_cover(instance, routes):
    """The least cost of a feasible solution made of some of these routes, by trying them all."""
    choices = (c for k in range(len(routes)) for c in itertools.combinations(routes, k + 1))
    covers = (list(c) for c in choices if sum(map(len, c)) == instance.num_customers)
    return min(instance.cost(cover) for cover in covers if not instance.check(cover))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_combining_two_solutions_gives_the_best_choice_of_their_routes(kind, seed):
    instance, rng = make_instance(kind, seed, 12, capacity=18), np.random.default_rng(seed)
    problem = preparation.prepare(instance, 11)
    blocks = rng.permutation(np.arange(1, 13)).reshape(3, 4)
    one = solution_of(problem, blocks.reshape(6, 2).tolist())
    cut = [np.split(rng.permutation(block), [rng.integers(4)]) for block in blocks]
    other = solution_of(problem, [route.tolist() for pair in cut for route in pair])
    assert one.feasible
    child = worker_on(problem, one).combine(one, other)
    routes = child.routes(problem.original)
    assert instance.check(routes) == []
    assert child.cost == pytest.approx(instance.cost(routes))
    offered = one.routes(problem.original) + other.routes(problem.original)
    assert child.cost == pytest.approx(cheapest_cover(instance, offered))


@pytest.mark.parametrize(("vehicles", "cost"), [(4, 8), (3, 26)])
def test_the_harvest_keeps_to_the_fleet(vehicles, cost):
    matrix = np.full((5, 5), 20)
    matrix[0, :] = matrix[:, 0] = 1
    np.fill_diagonal(matrix, 0)
    instance = Instance.from_matrix(matrix, [0, 1, 1, 1, 1], 2, vehicles=vehicles)
    problem = preparation.prepare(instance, 3)
    one, other = solution_of(problem, [[1], [2], [3, 4]]), solution_of(problem, [[1, 2], [3], [4]])
    assert worker_on(problem, one).combine(one, other).cost == cost


def test_the_race_admits_the_trials_that_are_least_behind():
    race, shortfalls = Race(selective=True), np.random.default_rng(0).random(2000)
    admitted = np.array([race.admits(0, shortfall) for shortfall in shortfalls])
    assert admitted.mean() == pytest.approx(0.4, abs=0.03)
    assert shortfalls[100:][admitted[100:]].max() < 0.6
