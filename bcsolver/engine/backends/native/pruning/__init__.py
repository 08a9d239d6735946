"""Meet-in-the-middle pruning: rule out a node with few open choices at once, where branching would take dozens.

Any tree of the node is its minimum tree after some listed swaps, no two of which share an edge. Those swaps, and the
units of budget that the tree leaves unused, are its *moves*. Their costs must fit within the node's allowance.

Give each row a *residue*, and each edge the sum of its rows' residues, modulo a power of two. Whatever those are,
the moves' residues add up to that of the minimum tree's slack. The inverse of the basis yields residues under which
the swaps within a tie group have almost none, so that only the other moves need to be tried (`moves`). Each half of
them gives a list of sets, and the lists are joined on their residues (`join`). A set that passes is rare, and must
still leave every tied edge at 0 or 1 (`completion`). If one does, the search branches as usual.

The checker does not redo this, so it is off when a proof is written.
"""
