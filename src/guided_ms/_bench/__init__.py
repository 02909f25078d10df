"""Benchmarks: the instance generator, the runner, the peers and the statistics."""
