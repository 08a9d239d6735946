"""The questions around a solve: bounds, conflicting budgets, prices, sweeps, drawings and model files."""
