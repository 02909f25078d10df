"""Learning from solutions: the data set, training, export and SHAP. A solve imports none of it."""
