"""The numba kernels and the state they work on. Private."""
