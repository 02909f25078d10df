"""The model's inputs: each feature as a ratio that carries no unit and no count of customers.

Stored models depend on these definitions. To change one, raise ``scorer.MODEL_FORMAT``.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from guided_ms._guidance.features import FEATURES, FeatureExtractor, ratio

_LARGEST_INPUT = 1e6
_DECIMALS = 9


def model_inputs(extractor: FeatureExtractor, features: dict[str, float]) -> NDArray[np.float32]:
    """One input for each feature, in the order of `FEATURES`."""
    divisors = _divisors(extractor, features)
    inputs = np.array([ratio(features[name], divisors.get(name, 1.0)) for name in FEATURES])
    # Rounding hides the noise of summation order, by which a tree could tell who wrote a file.
    return np.minimum(inputs, _LARGEST_INPUT).round(_DECIMALS).astype(np.float32)


def _divisors(extractor: FeatureExtractor, features: dict[str, float]) -> dict[str, float]:
    """What each feature is divided by; the others are ratios or angles already."""
    customers, routes = features["I01"], features["I02"]
    full_loads = max(extractor.total_demand / extractor.instance.capacity, 1.0)
    fewest_routes = math.ceil(full_loads - 1e-9)
    mean_demand = ratio(extractor.total_demand, customers)
    radius = features["I06"]
    # About the diameter of the patch that holds one full vehicle's customers.
    patch = extractor.layout.spacing * math.sqrt(customers / full_loads)
    return {
        "I01": full_loads,
        "I02": fewest_routes,
        "I03": ratio(fewest_routes, routes),
        "I04": radius,
        "I05": features["I04"],
        "I06": radius + patch,
        "I07": radius,
        "S01": patch,
        "S02": features["S01"],
        "S03": ratio(patch, radius),
        "S04": features["S03"],
        "S05": radius,
        "S06": features["I07"],
        "S08": radius,
        "S11": radius,
        "S12": mean_demand,
        "S13": mean_demand,
        "S14": mean_demand,
        "S15": features["I07"],
        "S16": features["I04"],
        "S17": ratio(customers, routes),
        "S21": ratio(1.0, radius),
        "S22": features["S21"],
    }
