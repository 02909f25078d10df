"""Ask what larger vans would save: one instance for each capacity, solved in parallel."""

from pathlib import Path

from guided_ms import Solver, solve_many

instance = Solver().read(Path(__file__).with_name("small.vrp"))
variants = {
    f"capacity-{percent}": instance.replace(capacity=instance.capacity * percent / 100)
    for percent in (100, 125, 150)
}

for item in solve_many(variants, output_dir="solutions", time_limit=0.5, progress=True):
    print(item.name, item.status, item.error or item.cost)
