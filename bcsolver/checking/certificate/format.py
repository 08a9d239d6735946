"""The proof format: a line of JSON, then steps as a stream of varints. See docs/certificates.md."""

FORMAT = "bcsolver-proof"
VERSION = 6
# So that older checkers read it, a proof is written in the first of these versions that can hold it: one that minimizes
# under counts alone, one without presolve or cuts, one without negative amounts in its rows, and any other. One that
# counts labels needs the newest.
COUNTS_VERSION, AMOUNTS_VERSION, DERIVED_VERSION, SIGNED_VERSION = 2, 3, 4, 5

PRICES = 1  # count, then (row, 2 * |price| + sign) pairs: the prices for the steps that follow
PRUNE = 2  # no tree of this case is feasible at a cost below the claim; go on to the next case
FIX = 3  # count, then 2 * edge + value each: the opposite value lifts the bound to the claim
BLOCK = 4  # edge: it is out, since the edges that are in leave one of its rows too little
BRANCH = 5  # 2 * edge + value: that case comes first, and then the opposite one
CYCLE = 6  # row, count, edges: each is in conflict with the next, so in this case at most half of them are in a tree
PROBE = 7  # count, probes, then count, 2 * edge + value each: bridges, used-up rows and the probes decide these
DOMINATED = 8  # count, then (edge, rival) pairs: the edge is out, since its parallel rival can take its place
CLIQUE = 9  # count, edges: a new row of budget 1, since no two of them fit together
SUM = 10  # divisor, count, rows, count, edges: a new row on those edges, as the rounded sum of the rows

REFUTED = 0  # among the probes, edge + 1 assumes that edge, and this ends the last assumption in a contradiction
