"""Near-ties under a few amounts, as a multiple-choice knapsack: exactly in `closing`, and on one tree in `filling`."""
