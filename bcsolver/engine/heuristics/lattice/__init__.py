"""Round the LP optimum by meeting in the middle, over Gomory's group of its basis.

With a few dense rows, a cheap tree must meet nearly every budget exactly, which local search seldom
manages. Such a tree is the LP optimum plus some *moves*: swaps between tie groups, and units of unused
budget. Each move has a known cost and shifts x on the tied edges by a known vector, and the shifts must
add up to make x integer. That condition is linear modulo 1, so one number per move, its residue, tests it (`vertex`).

Two lists of K *halves*, each a light set of moves, are joined on their residues (`join`). That tries K * K
combinations in O(K) time. A tree of k moves falls into halves in 2^k ways, and one is enough. So the lists hold only
the halves whose residues lie in a narrow band, and reach far heavier ones for their size (`lists`). This is the
representation technique of Howgrave-Graham and Joux (2010).
"""

from bcsolver.engine.heuristics.lattice.method import applies, steps
from bcsolver.engine.heuristics.lattice.search import LatticeSearch

__all__ = ["LatticeSearch", "applies", "steps"]
