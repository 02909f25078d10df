"""Adapters that stand in for other tools: `hygese`, `pyvrp` and `vrp_model`.

Each is imported on its own, since the last two need the package that they adapt to.
"""
