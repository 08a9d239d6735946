"""The order of a solve: the stages on one cost grid, and the finer grids that may follow."""
