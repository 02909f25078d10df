"""Relinking by routes: move one solution toward another by taking over a region's routes."""

import numpy as np

from guided_ms._core.insertion import insert_cheapest
from guided_ms._core.jit import kernel
from guided_ms._core.problem import Problem
from guided_ms._core.routes import Routes, copy_segment, empty_route, node_at, write_route
from guided_ms._core.state import Ints, State


class Graft(State):
    """The routes of a guiding solution that are to enter another."""

    guide: Routes
    chosen: Ints  # the guide's routes
    num_chosen: int
    covers: Ints  # by customer: whether a chosen route serves it
    overlap: Ints  # by route of the receiver: its covered customers
    missing: Ints  # customers left without a route
    num_missing: int

    def __init__(self, problem: Problem) -> None:
        self.guide = Routes(problem)
        self.chosen, self.overlap = np.zeros((2, problem.fleet), np.int32)
        self.covers, self.missing = np.zeros((2, problem.size), np.int32)


@kernel
def _choose_routes(graft: Graft, seed: int, customers: int) -> None:
    """Choose the guide's routes nearest to the seed, until they serve enough customers."""
    guide = graft.guide
    neighbours = guide.problem.neighbours
    for node in range(guide.problem.size):
        graft.covers[node] = 0
    graft.num_chosen = 0
    for rank in range(-1, neighbours.shape[1]):
        customer = seed if rank < 0 else neighbours[seed, rank]
        if customers > 0 and not graft.covers[customer]:
            route = graft.chosen[graft.num_chosen] = guide.route_of[customer]
            graft.num_chosen += 1
            customers -= guide.size[route]
            for position in range(1, guide.size[route] + 1):
                graft.covers[node_at(guide, route, position)] = 1


@kernel
def _uncovered(graft: Graft, routes: Routes, route: int, target: Ints, at: int) -> int:
    """Write the route's customers that the graft does not cover; return where they end."""
    for position in range(1, routes.size[route] + 1):
        customer = node_at(routes, route, position)
        if not graft.covers[customer]:
            target[at] = customer
            at += 1
    return at


@kernel
def _most_covered(graft: Graft, routes: Routes) -> int:
    """The route whose customers the graft covers most; an empty one if none is covered."""
    best, best_share = -1, 0.0
    for route in range(routes.count):
        if graft.overlap[route] > best_share * routes.size[route]:
            best, best_share = route, graft.overlap[route] / routes.size[route]
    return best if best >= 0 else empty_route(routes)


@kernel
def transplant(routes: Routes, graft: Graft, seed: int, customers: int) -> None:
    """Give ``routes`` the guide's routes around the seed, which serve about ``customers``.

    Each takes the place of the route that overlaps them most. Other routes lose the customers
    that are now served twice, and those left out are inserted where they cost least.
    """
    _choose_routes(graft, seed, customers)
    guide, buffer = graft.guide, routes.other_buffer
    for route in range(routes.count):
        graft.overlap[route] = routes.size[route] - _uncovered(graft, routes, route, buffer, 0)
    graft.num_missing = 0
    for entry in range(graft.num_chosen):
        donor, route = graft.chosen[entry], _most_covered(graft, routes)
        size = copy_segment(guide, donor, 1, guide.size[donor], False, buffer, 0)
        if route >= 0:
            graft.num_missing = _uncovered(graft, routes, route, graft.missing, graft.num_missing)
            graft.overlap[route] = 0
            write_route(routes, route, buffer, size)
        else:  # the fleet is all in use
            at = graft.num_missing
            graft.num_missing = copy_segment(guide, donor, 1, size, False, graft.missing, at)
    for route in range(routes.count):
        if graft.overlap[route] > 0:
            write_route(routes, route, buffer, _uncovered(graft, routes, route, buffer, 0))
    for entry in range(graft.num_missing):
        insert_cheapest(routes, graft.missing[entry])
