import dataclasses
import math

import pytest

from guided_ms._search.paper.parameters import PaperParameters
from guided_ms.errors import InvalidInputError


def test_defaults_are_table_3():
    assert dataclasses.asdict(PaperParameters()) == {
        "savings_neighbours": 100,
        "min_pool_size": 2,
        "max_pool_size_short": 2,
        "max_pool_size_long": 3,
        "cache_size": 50,
        "initial_granularity_short": 5,
        "initial_granularity_long": 10,
        "granularity_growth": 5,
        "max_granularity": 25,
        "tabu_size": 50,
        "truncation": 0.4,
        "restart_iterations": 4000,
        "relinking": True,
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cache_size", 0),
        ("cache_size", 2.5),
        ("cache_size", True),
        ("cache_size", 10**30),
        ("tabu_size", -1),
        ("savings_neighbours", "100"),
        ("min_pool_size", 3),
        ("max_granularity", 9),
        ("truncation", 0),
        ("truncation", 1.01),
        ("truncation", math.nan),
        ("truncation", None),
        ("relinking", "no"),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(InvalidInputError, match=name):
        PaperParameters(**{name: value})
