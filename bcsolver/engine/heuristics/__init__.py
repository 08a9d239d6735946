"""Ways to find good trees. None of them proves anything."""
