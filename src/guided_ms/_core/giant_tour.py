"""Route first, cluster second: one tour through all customers, cut into routes.

Savings grows all routes at once and leaves many of them part full. Where routes are long and far
from the depot, that waste outweighs all else and annealing is slow to mend it. A split tour starts
with worse legs, which annealing mends fast, but with full vehicles.
"""

import math

import numpy as np

from guided_ms._core.routes import Routes
from guided_ms._core.savings import Chains, join_by_savings, join_stranded
from guided_ms._core.solution import Solution
from guided_ms._core.split import Split, continue_split, finish_split, start_split

KERNELS = (start_split, continue_split, finish_split)

_NEIGHBOURS = 10
_DEPOT_WEIGHT = 0.5  # 1 is savings; 0 takes the shortest legs first
_MOST_PASSES = 40


def split_tour_solution(routes: Routes) -> Solution | None:
    """Build a feasible solution in ``routes``; None if the fleet or a limit rules it out."""
    problem = routes.problem
    chains = Chains(problem)
    chains.capacity = chains.max_length = math.inf
    chains.depot_weight, chains.least_saving = _DEPOT_WEIGHT, -math.inf
    customers = np.arange(1, problem.size, dtype=np.int32)
    join_by_savings(chains, customers, problem.neighbours[1:, :_NEIGHBOURS])
    for _ in range(_MOST_PASSES):
        if not join_stranded(chains, _NEIGHBOURS):
            break
    split = Split(problem, chains.flattened()[0])
    start_split(split)
    while not continue_split(split):
        pass
    count = finish_split(split)
    if count == 0:
        return None
    routes.assign(split.tour, split.bounds[: count + 1])
    return routes.solution()
