"""Fit the classifiers, export the boosted trees, and measure what the report and plots show."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shap
from sklearn.base import clone

from guided_ms._guidance.scorer import Model, open_model
from guided_ms._learning.classifiers import EXPORTED, Quality, best_cut, judge, make_classifiers
from guided_ms._learning.onnx_trees import export, shap_values
from guided_ms._learning.pairs import Pairs, Split
from guided_ms.errors import GuidedMSError

MAX_EXPORT_ERROR = 1e-5
MAX_EXPLAINED_PAIRS = 1500


class Baseline(NamedTuple):
    """The same boosted trees on the paper's unscaled features."""

    quality: Quality
    contributions: np.ndarray


@dataclass(frozen=True)
class Study:
    """Everything that one training found out; all qualities are on the test pairs.

    Attributes
    ----------
    cut
        The score from which to call a solution optimal for the best F1 on the validation pairs.
    export_error
        The largest difference in probability between ONNX and scikit-learn.
    explained, contributions
        A sample of the test pairs, and the SHAP values of its inputs.
    """

    split: Split
    model: Model
    qualities: dict[str, Quality]
    cut: float
    export_error: float
    impurities: np.ndarray
    explained: Pairs
    contributions: np.ndarray
    unscaled: Baseline


def run_study(split: Split, destination: Path, labels: str, seed: int) -> Study:
    """Nothing is written: `destination` only names the model."""
    train, test = split.train, split.test
    classifiers = make_classifiers(len(train.labels), seed)
    qualities = {
        name: judge(test.labels, _scores(classifier.fit(train.inputs, train.labels), test.inputs))
        for name, classifier in classifiers.items()
    }
    boosted = classifiers[EXPORTED]
    model = open_model(destination, export(boosted, labels))
    error = float(np.abs(model.probabilities(test.inputs) - _scores(boosted, test.inputs)).max())
    if error > MAX_EXPORT_ERROR:
        raise GuidedMSError(f"the ONNX export differs from scikit-learn by {error:.1e}")
    explained = test[np.random.default_rng(seed).permutation(len(test))[:MAX_EXPLAINED_PAIRS]]
    return Study(
        split=split,
        model=model,
        qualities=qualities,
        cut=best_cut(split.validation.labels, model.probabilities(split.validation.inputs)),
        export_error=error,
        impurities=boosted.feature_importances_,
        explained=explained,
        contributions=shap_values(model, explained.inputs)[1],
        unscaled=_fit_unscaled(clone(boosted), split, explained),
    )


def ranking_rate(scores: np.ndarray) -> float:
    """The share of pairs whose optimum scores higher, with a tie as a half."""
    optimal, near = scores.reshape(-1, 2).T
    return float(np.mean((optimal > near) + 0.5 * (optimal == near)))


def importance(contributions: np.ndarray) -> np.ndarray:
    """Each feature's mean absolute SHAP value."""
    return np.abs(contributions).mean(axis=0)


def importance_within_pairs(contributions: np.ndarray) -> np.ndarray:
    """The same for the difference between two solutions of one instance, which a search sees."""
    return importance(contributions[0::2] - contributions[1::2])


def _scores(classifier: Any, inputs: np.ndarray) -> np.ndarray:
    return classifier.predict_proba(inputs)[:, 1]


def _fit_unscaled(boosted: Any, split: Split, explained: Pairs) -> Baseline:
    boosted.fit(split.train.raw_inputs, split.train.labels)
    quality = judge(split.test.labels, _scores(boosted, split.test.raw_inputs))
    return Baseline(quality, shap.TreeExplainer(boosted).shap_values(explained.raw_inputs))
