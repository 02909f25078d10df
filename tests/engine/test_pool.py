"""The elite pool's rules (Algorithms 2 and 3)."""

from collections import Counter
from itertools import pairwise

import numpy as np

from guided_ms._core.solution import Solution, flatten
from guided_ms._search.pool import ElitePool, broken_pairs

BEST, NEAR, FAR = [[1, 2, 3], [4, 5, 6]], [[1, 3, 2], [4, 5, 6]], [[2, 4, 1], [5, 3, 6]]


def solution(routes, cost=0.0, violation=0.0):
    return Solution(*flatten(routes), cost, violation)


def full_pool(second=NEAR):
    pool = ElitePool(2)
    assert pool.offer(solution(second, 110))
    assert pool.offer(solution(BEST, 100))
    return pool


def costs(pool):
    return [member.cost for member in pool.members]


def test_distance_counts_the_legs_that_the_other_lacks():
    def legs(routes):
        return Counter(frozenset(leg) for route in routes for leg in pairwise([0, *route, 0]))

    rng = np.random.default_rng(0)
    for _ in range(50):
        one, other = (np.array_split(rng.permutation(12) + 1, rng.integers(1, 6)) for _ in "ab")
        assert broken_pairs(solution(one), solution(other)) == (legs(one) - legs(other)).total()


def test_the_same_routes_in_another_order_and_direction_are_refused():
    pool = ElitePool(3)
    pool.offer(solution(BEST, 100))
    assert not pool.offer(solution([[6, 5, 4], [1, 2, 3]], 100))
    assert pool.offer(solution(NEAR, 100))


def test_a_better_solution_replaces_the_worst():
    pool = full_pool(FAR)
    assert pool.offer(solution(NEAR, 105))
    assert costs(pool) == [100, 105]


def test_a_worse_solution_enters_only_if_more_distant_and_within_a_fifth():
    assert not full_pool(FAR).offer(solution(NEAR, 111))
    pool = full_pool()
    assert not pool.offer(solution(FAR, 132))
    assert pool.offer(solution(FAR, 131))
    assert costs(pool) == [100, 131]


def test_an_infeasible_solution_never_displaces_a_feasible_one():
    assert not full_pool().offer(solution(FAR, 50, violation=0.1))


def test_shrinking_keeps_the_best():
    pool = full_pool()
    pool.shrink(1)
    assert not pool.offer(solution(FAR, 101))
    assert costs(pool) == [100]
