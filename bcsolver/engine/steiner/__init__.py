"""The methods for optional nodes: Steiner trees, with prizes and under limits."""
