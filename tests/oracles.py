"""Exact answers for small instances, and random small instances of every variant."""

import math

import numpy as np

from guided_ms.instance import Instance

FORBIDDEN = 10**9

VARIANTS = [
    "plain",
    "asymmetric",
    "non_triangle",
    "forbidden_legs",
    "floats",
    "beyond_32_bits",
    "zero_demands",
    "duplicates",
    "depot_elsewhere",
    "one_route",
    "fleet_limit",
    "vehicle_cost",
    "route_length",
    "asymmetric+route_length",
    "non_triangle+route_length",
    "forbidden_legs+fleet_limit",
    "beyond_32_bits+asymmetric+fleet_limit",
    "floats+fleet_limit+route_length",
    "duplicates+zero_demands+vehicle_cost",
    "asymmetric+floats+depot_elsewhere+fleet_limit+vehicle_cost+route_length",
]


def optimal_cost(instance):
    """The least cost under every constraint, or None if infeasible. For up to 10 customers."""
    solution = optimal_solution(instance)
    return None if solution is None else solution[0]


def optimal_solution(instance):
    """(cost, routes) by dynamic programming over every split of the customers, or None."""
    tours = _feasible_tours(instance)
    everyone = (1 << instance.num_customers) - 1
    fleet = min(instance.vehicles or math.inf, instance.num_customers)
    best = {0: (0.0, [])}  # The cheapest way to serve a set with the vehicles used so far.
    for _ in range(fleet):
        for served, (cost, routes) in list(best.items()):
            first_unserved = ~served & (served + 1)
            for group, (length, route) in tours.items():
                if group & first_unserved and not group & served:
                    total = cost + length + instance.vehicle_cost
                    if total < best.get(served | group, (math.inf,))[0]:
                        best[served | group] = (total, [*routes, route])
    return best.get(everyone)


def _feasible_tours(instance):
    """Held and Karp's shortest tour of each set of customers that one vehicle can serve."""
    nodes = np.arange(instance.num_nodes)
    distance = instance.distances(nodes[:, None], nodes).tolist()
    depot, customers = instance.depot, instance.customers.tolist()
    paths, tours = {0: [(0.0, [depot])]}, {}
    for group in range(1, 1 << len(customers)):
        members = {1 << place: node for place, node in enumerate(customers) if group >> place & 1}
        if not _within(sum(instance.demands[node] for node in members.values()), instance.capacity):
            continue
        paths[group] = [
            min(
                (cost + distance[path[-1]][last], [*path, last])
                for cost, path in paths[group ^ bit]
            )
            for bit, last in members.items()
        ]
        length, path = min((cost + distance[path[-1]][depot], path) for cost, path in paths[group])
        service = sum(instance.service_times[node] for node in members.values())
        if _within(length + service, instance.max_route_length or math.inf):
            tours[group] = (length, path[1:])
    return tours


def _within(value, limit):
    return value <= limit + min(1e-9 * limit, 1e-3)


def random_instance(seed, variant="plain", customers=None):
    """A seeded instance of 4 to 8 customers with the traits that ``variant`` joins with "+".

    Fleet and length limits are tight, so that some of these instances are infeasible.
    """
    traits = set(variant.split("+"))
    assert traits <= set(VARIANTS), variant
    rng = np.random.default_rng([seed, *variant.encode()])
    size = 1 + (int(rng.integers(4, 9)) if customers is None else customers)
    depot = int(rng.integers(min(1, size - 1), size)) if "depot_elsewhere" in traits else 0
    unit = 10**9 if "beyond_32_bits" in traits else 1

    points = rng.random((size, 2)) * 100 if "floats" in traits else rng.integers(0, 100, (size, 2))
    if "duplicates" in traits:
        points = points[rng.integers(0, max(size // 2, 1), size)]
    points = points * unit
    demands, capacity = _random_loads(rng, traits, size, depot, unit)
    instance = Instance.from_coordinates(points, demands, capacity, depot=depot, name=variant)
    if traits & {"asymmetric", "non_triangle", "forbidden_legs"}:
        instance = instance.replace(matrix=_random_matrix(rng, traits, instance, unit))
        if seed % 2:
            instance = instance.replace(coordinates=None)
    return instance.replace(**_random_limits(rng, traits, instance, unit))


def _random_loads(rng, traits, size, depot, unit):
    demands = rng.integers(1, 11, size) * unit
    if "zero_demands" in traits:
        demands[rng.random(size) < 0.5] = 0
    demands[depot] = 0
    capacity = demands.sum() + unit if "one_route" in traits else rng.integers(10, 25) * unit
    return (demands / 10, capacity / 10) if "floats" in traits else (demands, capacity)


def _random_matrix(rng, traits, instance, unit):
    nodes = np.arange(instance.num_nodes)
    matrix = instance.distances(nodes[:, None], nodes)
    if "non_triangle" in traits:
        matrix = np.triu(rng.integers(1, 15, matrix.shape) ** 2 * unit, 1)
        matrix = matrix + matrix.T
    if "asymmetric" in traits:
        matrix = matrix + rng.integers(0, 60, matrix.shape) * unit
    if "forbidden_legs" in traits:
        matrix = np.where(rng.random(matrix.shape) < 0.2, FORBIDDEN * unit, matrix)
    return matrix


def _random_limits(rng, traits, instance, unit):
    limits = {}
    if "fleet_limit" in traits:
        needed = math.ceil(instance.demands.sum() / instance.capacity - 1e-9)
        limits["vehicles"] = max(needed, 1) + ("route_length" in traits)
    if "vehicle_cost" in traits:
        limits["vehicle_cost"] = int(rng.integers(20, 300)) * unit
    if "route_length" in traits:
        nodes, depot = np.arange(instance.num_nodes), instance.depot
        service = rng.integers(0, 15, len(nodes)) * unit
        trips = instance.distances(depot, nodes) + instance.distances(nodes, depot) + service
        stretch = rng.uniform(0.7, 1.1) if "non_triangle" in traits else rng.uniform(1.0, 1.3)
        limits.update(service_times=service, max_route_length=math.ceil(trips.max() * stretch) + 1)
    return limits
