"""Experiment knobs."""
T = dict(removed=8, longest=8, split=0.5, spared=20, near=16, blink=100, tails=3, swaps=3, tail_reach=10, swap_reach=20,
  feasible=0.25, rate=0.03, up=0.06, down=0.07, fix=0.1, window=100, dwell=2, haul=1, floor=.6, stiff=4,
  hot=0.5, cold=0.04, share=0.4, member_steps=1500, max_pool=12, graft=50, rsteps=100, rhot=0.15, rcold=0.03, slack=0, slack_end=0.8, rework=0.1)
