"""The separators' tolerances."""

SUPPORT = 1e-7  # a value this close to 0 or 1 is that value
RESIDUAL = 1e-9  # less capacity than this carries no flow
VIOLATION = 1e-5  # a row must be violated by more than this to be reported
