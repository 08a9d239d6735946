"""What every stage of a running solve shares: the clock, the workers, and the best tree and bound."""
