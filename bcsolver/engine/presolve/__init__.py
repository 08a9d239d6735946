"""Logical reductions, which keep at least one optimal tree whatever the prices."""
