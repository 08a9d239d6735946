"""The proof format: a line of JSON, then steps as a stream of varints. See docs/certificates.md."""

FORMAT = "bcsolver-proof"
VERSION = 3
# Written where only counts are limited and the cost is minimized, so that older checkers read it.
COUNTS_VERSION = 2

PRICES = 1  # count, then (row, 2 * |price| + sign) pairs: the prices for the steps that follow
PRUNE = 2  # no tree of this case is feasible at a cost below the claim; go on to the next case
FIX = 3  # count, then 2 * edge + value each: the opposite value lifts the bound to the claim
BLOCK = 4  # edge: it is out, since the edges that are in leave one of its rows too little
BRANCH = 5  # 2 * edge + value: that case comes first, and then the opposite one
