"""The model's inputs: each feature as a ratio that carries no unit and no count of customers.

Features vary far more between instances than between an instance's good solutions, so each is
set against what the instance leads one to expect. Stored models depend on these definitions:
to change one, raise ``scorer.MODEL_FORMAT``.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from guided_ms._guidance.features import FEATURES, FeatureExtractor, ratio

_LARGEST_INPUT = 1e6
_DECIMALS = 9
_FLOOR = 1e-3  # Added to a divisor that can be nothing but float noise.


def model_inputs(extractor: FeatureExtractor, features: dict[str, float]) -> NDArray[np.float32]:
    """One input for each feature, in the order of `FEATURES`."""
    scaled = features | _scale(extractor, features)
    inputs = np.array([scaled[name] for name in FEATURES])
    bounded = np.maximum(np.minimum(inputs, _LARGEST_INPUT), -_LARGEST_INPUT)
    # Rounding hides the noise of summation order, by which a tree could tell who wrote a file.
    return bounded.round(_DECIMALS).astype(np.float32)


def _scale(extractor: FeatureExtractor, f: dict[str, float]) -> dict[str, float]:
    """The features that are not plain ratios or angles already."""
    loads = max(extractor.total_demand / extractor.instance.capacity, 1.0)
    fewest_routes = math.ceil(loads - 1e-9)
    stops = f["I01"] / loads
    mean_demand = ratio(extractor.total_demand, f["I01"])
    patch = extractor.layout.radius_holding(stops)
    haul = extractor.mean_haul
    # Full vehicles that went straight out and back would need this mean depth.
    reach = ratio(haul * loads, f["I02"])
    spare = max(1 - f["S19"], 0.0)
    return {
        "I01": stops,
        "I02": f["I02"] / fewest_routes,
        "I03": f["I03"] * f["I02"] / fewest_routes,
        "I04": ratio(f["I04"], f["I06"]),
        "I05": ratio(f["I05"], f["I04"]),
        "I06": ratio(f["I06"], f["I06"] + patch),
        "I07": ratio(f["I07"], f["I06"]),
        "S01": ratio(f["S01"], patch),
        "S02": ratio(f["S02"], f["S01"] + _FLOOR * patch),
        "S03": ratio(f["S03"] * haul, patch),
        "S04": ratio(f["S04"], f["S03"] + _FLOOR * ratio(patch, haul)),
        "S05": ratio(f["S05"], reach),
        "S06": ratio(f["S06"], f["I07"] + _FLOOR * patch),
        "S08": ratio(f["S08"], reach),
        "S10": ratio(f["S10"], f["S09"]),
        "S11": ratio(f["S11"] - haul, patch),
        "S12": ratio(f["S12"], mean_demand),
        "S13": ratio(f["S13"], mean_demand),
        "S14": ratio(f["S14"], mean_demand),
        "S15": ratio(f["S15"], f["S06"] + _FLOOR * patch),
        "S16": ratio(f["S16"], f["I04"]),
        "S17": ratio(f["S17"], stops * (f["S20"] + _FLOOR)),
        "S18": f["S18"] * stops / (stops + 1),
        "S19": -spare * stops,
        "S20": f["S20"] / (spare + _FLOOR),
        "S21": f["S21"] * f["S08"],
        "S22": ratio(f["S22"], f["S21"]),
    }
