"""Proofs of optimality: their format, their writer, and a checker that shares no code with the search."""
