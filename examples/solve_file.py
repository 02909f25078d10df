"""Solve a VRPLIB file and write the solution to small.sol."""

from pathlib import Path

from guided_ms import Solver

solver = Solver(time_limit=1, seed=0)
instance = solver.read(Path(__file__).with_name("small.vrp"))
result = solver.solve(instance)
solver.write("small.sol", result)

print(result)
print(result.route_table())
