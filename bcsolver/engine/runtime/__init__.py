"""What every method of a running solve shares: its bounds, its rule for stopping, its log, clock and workers."""
