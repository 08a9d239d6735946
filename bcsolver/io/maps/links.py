"""From straight pieces to links between junctions, and to an edge for each way to build a link."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from bcsolver.io.maps.pieces import DROP, GAP, Pieces
from bcsolver.io.maps.tariff import Tariff
from bcsolver.sparse import Csr, Ints, flags, stable_order, sums_by
from separation.arrays import Flags, Floats

LENGTH_DECIMALS, COST_DIGITS = 3, 10  # short decimals are solved exactly


class Offers(NamedTuple):
    """Each is one way to build a piece, by the rate of one line. They are in the order of their pieces."""

    piece: Ints
    line: Ints
    way: Ints
    rate: Floats
    choice: Ints  # the way, unless the same way is offered several times


class Links(NamedTuple):
    """`path` has the points of each link, and `of_piece` is -1 for a piece of a loop, which no tree can use."""

    path: Csr
    of_piece: Ints
    lengths: Floats
    is_drop: Flags


class Edges(NamedTuple):
    """`of_offer` is -1 for an offer on a loop."""

    link: Ints
    way: Ints
    line: Ints
    costs: Floats
    of_offer: Ints


def edge_estimate(pieces: Pieces, tariff: Tariff, is_junction: Flags) -> int:
    """Before any is made: each link has two ends, at a junction or where other than two pieces meet."""
    is_node = is_junction | (np.bincount(np.append(pieces.u, pieces.v), minlength=len(is_junction)) != 2)
    line, ends = pieces.lines.items[pieces.lines.start[:-1]], is_node[pieces.u] + is_node[pieces.v].astype(int)
    on_line, on_drop = (
        np.count_nonzero(np.isfinite(rates), axis=1) for rates in (tariff.line_rates, tariff.drop_rates)
    )
    return int(ends @ np.where(pieces.kind == DROP, on_drop[line], on_line[line])) // 2


def offers_on(pieces: Pieces, tariff: Tariff) -> Offers:
    """Where lines overlap, a way is offered at the least rate. Those with costs of their own all stay choices."""
    piece, line = pieces.lines.owners(), pieces.lines.items
    rates = np.where((pieces.kind[piece] == DROP)[:, None], tariff.drop_rates[line], tariff.line_rates[line])
    use, technology = np.nonzero(np.isfinite(rates))
    piece, line, rate = piece[use], line[use], rates[use, technology]
    way = tariff.ways(line, technology)
    rate[(pieces.kind[piece] == GAP) & tariff.is_prorated] = 0  # a line keeps its own cost
    order, shared = np.arange(len(piece)), np.flatnonzero(pieces.lines.sizes()[piece] > 1)
    order[shared] = shared[np.lexsort((rate[shared], way[shared], piece[shared]))]
    piece, line, way, rate, place = piece[order], line[order], way[order], rate[order], np.arange(len(order))
    is_first = (np.diff(piece, prepend=-1) != 0) | (np.diff(way, prepend=-1) != 0)
    rank = place - np.maximum.accumulate(place * is_first)
    offers = Offers(piece, line, way, rate, way + rank * (way.max(initial=0) + 1))
    return offers if tariff.is_prorated or is_first.all() else Offers(*(column[is_first] for column in offers))


def links_of(pieces: Pieces, offers: Offers, is_junction: Flags) -> Links:
    """Pieces merge at each other point where just two meet that offer the same. Arc 2i runs from `u[i]`."""
    tails, heads = np.column_stack((pieces.u, pieces.v)).ravel(), np.column_stack((pieces.v, pieces.u)).ravel()
    offered = np.zeros(len(pieces.u), np.int64)  # a hash of each piece's choices
    np.add.at(
        offered, offers.piece, np.random.default_rng(0).integers(2**62, size=offers.choice.max() + 1)[offers.choice]
    )
    is_bend = ~is_junction & (np.bincount(tails, minlength=len(is_junction)) == 2)
    leaving = np.flatnonzero(is_bend[tails])
    pairs = leaving[stable_order(tails[leaving])].reshape(-1, 2)
    pairs = pairs[offered[pairs[:, 0] // 2] == offered[pairs[:, 1] // 2]]
    follows = sparse.csr_array((np.ones(pairs.size), (pairs.ravel() ^ 1, pairs[:, ::-1].ravel())), (len(tails),) * 2)
    starts = np.flatnonzero(~flags(pairs.ravel(), len(tails)))
    rank, _, first = dijkstra(follows, indices=starts, return_predecessors=True, unweighted=True, min_only=True)

    back = first.reshape(-1, 2)[:, ::-1].ravel()  # the first arc of the same link in the other direction
    arcs = np.flatnonzero((first >= 0) & (first < back))
    arcs = arcs[tails[first[arcs]] != tails[back[arcs]]]
    is_first = flags(first[arcs], len(tails))
    link = (np.cumsum(is_first) - 1)[first[arcs]]
    path = Csr.from_sizes(np.bincount(link) + 1, np.zeros(len(arcs) + np.count_nonzero(is_first), np.int64))
    path.items[path.start[:-1]] = tails[is_first]
    path.items[path.start[link] + 1 + rank[arcs].astype(np.int64)] = heads[arcs]
    of_piece = np.full(len(pieces.u), -1)
    of_piece[arcs // 2] = link
    lengths = sums_by(link, pieces.lengths[arcs // 2]).round(LENGTH_DECIMALS)
    return Links(path, of_piece, lengths, pieces.kind[np.flatnonzero(is_first) // 2] == DROP)


def edges_of(pieces: Pieces, offers: Offers, links: Links, is_prorated: bool) -> Edges:
    used = np.flatnonzero(links.of_piece[offers.piece] >= 0)
    link, lengths = links.of_piece[offers.piece[used]], pieces.lengths[offers.piece[used]]
    order = stable_order(keys := link * (offers.choice.max() + 1) + offers.choice[used])
    edge, of_offer = np.empty(len(used), np.int64), np.full(len(offers.piece), -1)
    edge[order] = np.cumsum(np.diff(keys[order], prepend=-1) != 0) - 1
    of_offer[used], costs, total = edge, sums_by(edge, offers.rate[used] * lengths), sums_by(edge, lengths)
    longest, main = np.zeros(len(costs)), np.zeros(len(costs), np.int64)
    np.maximum.at(longest, edge, lengths)
    leading = np.flatnonzero(lengths == longest[edge])
    main[edge[leading]] = leading
    if not is_prorated:  # so that a cost is its price times the length that is shown
        costs *= links.lengths[link[main]] / np.where(total > 0, total, 1)
    return Edges(link[main], offers.way[used[main]], offers.line[used[main]], without_noise(costs), of_offer)


def without_noise(values: Floats) -> Floats:
    """Each to so many digits of its own, which gives back a number that was split up and summed again."""
    power = 10.0 ** (COST_DIGITS - np.ceil(np.log10(np.abs(values).clip(1e-12)))).clip(0)
    return np.round(values * power) / power
