"""The state of simulated annealing: the routes, the journal of one step, and the best seen."""

import math

import numpy as np

from guided_ms._core.lanes import LANES
from guided_ms._core.problem import Problem
from guided_ms._core.rng import Rng
from guided_ms._core.routes import Routes
from guided_ms._core.state import Floats, Ints, Singles, State

_STIFFNESS = 2.5  # the price of load doubles at an excess of 1 / 2.5 of the capacity


class Journal(State):
    """The routes that a step has touched, as they were, so that it can be undone."""

    count: int
    route: Ints  # by entry
    begin: Ints
    size: Ints
    load: Floats
    length: Floats
    holds: Ints  # by route
    node: Ints  # the entries' nodes and legs, one after another
    edge: Floats
    x: Singles
    y: Singles
    slots_used: int

    def __init__(self, problem: Problem) -> None:
        self.route, self.begin, self.size, self.holds = np.zeros((4, problem.fleet), np.int32)
        self.load, self.length = np.zeros((2, problem.fleet))
        self.node = np.zeros(problem.size + 2 * problem.fleet + LANES, np.int32)
        self.x, self.y = np.zeros((2, len(self.node)), np.float32)
        self.edge = np.zeros(len(self.node))


class Ledger(State):
    """The current solution's totals, and the best feasible solution, kept up route by route."""

    length: float
    overloaded: int  # routes over capacity
    overlong: int  # routes over the length limit
    booked_length: Floats  # by route: its share of the totals above
    booked_overloaded: Ints
    booked_overlong: Ints
    best_length: float
    best_successor: Ints  # by customer
    changed: Ints  # the routes that differ from the best solution's
    num_changed: int
    is_changed: Ints

    def __init__(self, problem: Problem) -> None:
        self.booked_length = np.zeros(problem.fleet)
        by_route = np.zeros((4, problem.fleet), np.int32)
        self.booked_overloaded, self.booked_overlong, self.changed, self.is_changed = by_route
        self.best_successor = np.zeros(problem.size, np.int32)
        self.best_length = math.inf


class Annealer(State):
    """One annealing search."""

    routes: Routes
    rng: Rng
    journal: Journal
    ledger: Ledger
    temperature: float
    # Steps start from these customers.
    focus: Ints
    focus_size: int
    cursor: int  # steps work their way through the focus, which keeps their data in the cache
    # One step's ruin and recreate.
    removed: Ints
    num_removed: int
    queue: Ints
    order_key: Floats
    candidates: Ints
    longest_string: float
    most_strings: float
    # The steps since the prices last moved, and how many of them broke no limit.
    steps: int
    steps_within_capacity: int
    steps_within_length: int
    base_load_price: float  # the spacing per mean demand
    pressure: Floats  # by route
    strained: Ints  # the routes that broke a limit when the prices last moved
    num_strained: int

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self.routes = Routes(problem)
        self.rng = Rng(random)
        self.journal = Journal(problem)
        self.ledger = Ledger(problem)
        self.focus, self.removed, self.queue = np.zeros((3, problem.size), np.int32)
        self.order_key = np.zeros(problem.size)
        self.candidates = np.zeros(problem.neighbours.shape[1] + 1, np.int32)
        self.strained = np.zeros(problem.fleet, np.int32)
        self.pressure = np.ones(problem.fleet)
        mean_demand = problem.demand.sum() / (problem.size - 1) or problem.capacity
        self.base_load_price = problem.spacing / mean_demand
        self.routes.load_price = 3 * self.base_load_price
        self.routes.length_price = 2.0
        self.routes.stiffness = _STIFFNESS / problem.capacity
