"""Experiment knobs."""
import json, os
T = dict(removed=11, longest=10, split=0.5, spared=1000, near=20, blink=100, tails=2, swaps=3, tail_reach=10, swap_reach=25,
  feasible=0.1, rate=0.05,
  hot=1.5, cold=0.02, share=0.4, member_steps=1500, max_pool=12, graft=50, rsteps=100, rhot=0.15, rcold=0.03, slack=0, slack_end=0.8)
T.update(json.loads(os.environ.get("GMS_T", "{}")))
