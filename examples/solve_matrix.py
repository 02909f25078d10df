"""Plan two vans' shifts from travel times in minutes, with one-way streets."""

from guided_ms import Instance, Solver

names = ["Depot", "Bakery", "School", "Clinic", "Market", "Library"]
minutes = [
    [0, 12, 18, 25, 9, 21],
    [14, 0, 7, 16, 15, 26],
    [17, 11, 0, 8, 22, 19],
    [27, 15, 10, 0, 24, 13],
    [9, 13, 23, 20, 0, 11],
    [19, 28, 18, 14, 15, 0],
]
instance = Instance.from_matrix(
    minutes,
    demands=[0, 4, 3, 2, 5, 3],
    capacity=10,
    vehicles=2,
    max_route_length=90,
    service_times=10,
    names=names,
)
result = Solver(max_iterations=20).solve(instance)

for route in result.routes:
    print(" > ".join(names[stop] for stop in [0, *route, 0]))
print(f"{result.cost} minutes on the road")
