"""Experiment knobs."""
T = dict(removed=9, longest=6, split=0.5, spared=20, near=20, blink=100, tails=4, swaps=4, tail_reach=10, swap_reach=20,
  feasible=0.25, rate=0.02, up=0.07, down=0.06, fix=0.15, window=128, dwell=2, haul=1, floor=.8, stiff=2.5,
  hot=0.7, cold=0.04, share=0.4, s0=300, least=2, ample=700, spread=1.5, shrink=1.5, patience=2, crowd=1, graft=40, rsteps=60, rhot=0.2, rcold=0.05, rework=0.2, halo=5, tmix=0)
