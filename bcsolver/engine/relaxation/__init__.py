"""Lower bounds from pricing the budgets: the exact dual, and the paper's subgradient method."""
