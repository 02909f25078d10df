"""Solve many kinds of instance; test_compilation.py runs this with bounds checks on."""

import contextlib
import math
from unittest import mock

import oracles
from engine_support import KINDS, make_instance

from guided_ms import InfeasibleError, NoSolutionError, Solver
from guided_ms._core import preparation
from guided_ms._search.paper.mns_ts import solve_mns_ts
from guided_ms._search.tuned.worker import Worker

instances = [oracles.random_instance(0, variant) for variant in oracles.VARIANTS]
instances += [make_instance("planar", 0, customers) for customers in (1, 2, 3)]
instances += [make_instance(kind, 1, 90, capacity) for kind in KINDS for capacity in (9, 500)]
instances += [make_instance("planar", 2, 600, 200), make_instance("planar", 2, 1600, 60)]
assert instances[-1].num_nodes > preparation.DENSE_NODES

solved = 0
for instance in instances:
    with contextlib.suppress(InfeasibleError, NoSolutionError):
        for options in ({}, {"threads": 2}, {"search": "paper"}):
            result = Solver(max_iterations=10, guidance="threshold", **options).solve(instance)
            assert instance.check(result.routes) == []
            solved += 1
        assert instance.check(solve_mns_ts(instance, max_iterations=10)) == []

# Budgets large enough for a pool, so that relinking runs too.
with mock.patch.object(Worker, "transplant", autospec=True, side_effect=Worker.transplant) as graft:
    for kind in KINDS:
        instance = make_instance(kind, 3, 90, 25)
        fleet = math.ceil(instance.demands.sum() / instance.capacity) + 1
        for vehicles in (None, fleet):
            solver = Solver(max_iterations=100, guidance="threshold")
            assert instance.check(solver.solve(instance.replace(vehicles=vehicles)).routes) == []
assert graft.call_count > 100
print(solved)
