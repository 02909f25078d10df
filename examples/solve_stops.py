"""Route a spreadsheet of stops with latitudes and longitudes, and write routes.csv."""

from pathlib import Path

from guided_ms import Solver

solver = Solver(max_iterations=50)
instance = solver.read(Path(__file__).with_name("stops.csv"), capacity=40)
result = solver.solve(instance)
solver.write("routes.csv", result)

print(f"{len(result.routes)} routes, {result.cost:.1f} km as the crow flies")
