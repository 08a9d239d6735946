"""Branch and cut on a MIP solver. Each solver's module has one function, `solve_model(session)`."""
