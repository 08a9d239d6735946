"""The simplex's tolerances. They affect speed only, since no proof rests on them."""

PRIMAL = 1e-6  # x, or a budget, may be violated by this much
FRACTIONAL = 1e-5  # x is integer within this distance
PIVOT = 1e-7  # two weights that close in on each other more slowly are taken to be parallel
SLOPE = 1e-7  # a long step ends when the bound rises more slowly
ZERO = 1e-11  # a smaller entry of a direction is rounding error
UNBOUNDED = 1e30  # the length of a step that nothing blocks

SEARCH_NOISE = 1e-5  # the perturbation that keeps ties apart, in cost units
ROOT_NOISE = 1e-7  # less at the root, whose bound is reported as the exact dual
NOISE_FLOOR = 1e-12  # of the largest cost, so that floating point can still see the perturbation
NOISE_MARGIN = 1000.0  # the floating bound may be this many perturbations away from the exact one
