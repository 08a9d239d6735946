"""The problem as the algorithms see it, with integer costs, and the plain spanning-tree routines on it."""
