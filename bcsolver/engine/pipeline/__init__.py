"""The order of a solve: the table of methods, which run on one cost grid, and the finer grids that may follow."""
