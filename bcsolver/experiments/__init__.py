"""Experiments: the paper's generator, comparison runs, and their report."""
