"""Branch and bound on the price simplex, compiled with Numba."""
