"""Pictures of one instance: its tree over the network, and a sweep."""

from __future__ import annotations

import io
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from bcsolver.analysis.layout import node_points
from bcsolver.analysis.shapes import drop_flags, links_to_show, nodes_to_name, round_length, ruler_for, strokes_of
from bcsolver.checking.trees import exact_amounts, exact_fees
from bcsolver.errors import InputError
from bcsolver.files import PathLike, replacing
from bcsolver.instance import Instance
from bcsolver.instance.routes import LENGTH
from bcsolver.instance.spanned import is_among, site_flags
from bcsolver.io.suffixes import PICTURE_SUFFIXES, suffix_of
from bcsolver.result import Result, caveat, counted, gap_at_most, metres, readable
from bcsolver.sparse import Ints

Colour = tuple[float, float, float, float]

MAX_NAMED_NODES, MAX_DOTTED_NODES = 60, 1000
MAX_BACKGROUND_EDGES = 5000
MAX_VECTOR_EDGES = 20_000  # more are embedded in an SVG or PDF as an image
DPI, DENSE_DPI = 150, 300
INK = 110  # a line's width in points, times the root of the number of nodes: about a quarter of their spacing
STRETCHES_PER_TURN = 5000
DROP_WIDTH = 0.45  # of a line's
PALETTE = [colormaps["tab20"](index) for index in (0, 2, 4, 6, 8, 10, 12, 16, 18, 1, 3, 5, 7, 9, 11, 13, 17, 19)]
PLAIN = (0.25, 0.25, 0.25, 1.0)
FAINT = "0.7"  # of a node that is left out
STRONG_COLOURS = 9  # the rest of the palette is too pale for thin lines
UNCOLOURED = -1


def literal(name: object) -> str:
    """Text that matplotlib shows as it is: dollars start no mathematics, and no control character breaks an SVG."""
    text = "".join(character if character.isprintable() else " " for character in str(name))
    return text.replace("$", r"\$")


class _ShownAxes(Axes):
    """A notebook shows these by themselves. Going through pyplot would choose a backend, and keep the figure alive."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        figure_of(self).savefig(picture, format="png")
        return picture.getvalue()


def new_axes(size: tuple[float, float] = (7, 4.2), dpi: int | None = None) -> Axes:
    """They fill their figure whatever their aspect, so that the legend keeps clear of a narrow tree."""
    return Figure(figsize=size, dpi=dpi, layout="constrained").add_subplot(axes_class=_ShownAxes, adjustable="datalim")


def figure_of(axes: Axes) -> Figure:
    return cast(Figure, axes.get_figure(root=True))


def note_assumptions(axes: Axes, separators: Iterable[str]) -> None:
    if names := sorted(set(separators)):
        place: dict[str, Any] = {"xycoords": "axes fraction", "xytext": (0, -40), "textcoords": "offset points"}
        axes.annotate(literal(caveat(names)), (0.5, 0), ha="center", va="top", fontsize="small", **place)


def save_picture(axes: Axes, path: PathLike) -> None:
    suffix, figure = suffix_of(path, PICTURE_SUFFIXES), figure_of(axes)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=suffix[1:], dpi=max(figure.dpi, DPI))


def draw_result(instance: Instance, result: Result, axes: Axes | None = None) -> Axes:
    if result.cost is None:
        raise InputError(f"there is no tree to draw; the status is {result.status}")
    title = f"{result.status}: {result.cost_in_words(readable)}"
    if result.status != "optimal":
        title += f", within {gap_at_most(result)} of the best"
    if instance.routes is not None and instance.routes.caveat:
        title += ", among the candidate links"
    axes = draw_tree(instance, result.edges, title, axes, result.maximize)
    note_assumptions(axes, result.assumes)
    return axes


def draw_tree(
    instance: Instance, edges: Sequence[int], title: str = "", axes: Axes | None = None, maximize: bool = False
) -> Axes:
    """The tree over the network. An edge with several labels is drawn in stretches, one for each."""
    is_small, is_dense = instance.node_count <= MAX_NAMED_NODES, len(edges) > MAX_VECTOR_EDGES
    axes = axes or new_axes((10, 7), DENSE_DPI if is_dense else None)
    points, tree = node_points(instance, edges), np.array(edges, np.int64)
    _draw_background(axes, instance, points, len(tree))
    colours, entries = _label_colours(instance, tree)
    stretches, shades, owners = _stretches(instance, tree, points, colours)
    width = 3.5 if is_small else float(np.clip(INK / np.sqrt(instance.node_count), 0.1, 1.5))
    is_drop = drop_flags(instance, owners)
    for is_own, share in ((~is_drop, 1), (is_drop, DROP_WIDTH)):
        if is_own.any():
            style = {"linewidths": share * width, "zorder": 2, "rasterized": is_dense}
            axes.add_collection(_strokes(stretches[is_own], shades[is_own], **style), autolim=False)
    is_held = is_among(instance, instance.nodes_of(edges, maximize))
    is_dotted = instance.node_count <= MAX_DOTTED_NODES and instance.routes is None
    inks = np.where(is_held, "black", FAINT).tolist()
    if is_dotted:
        axes.scatter(points[:, 0], points[:, 1], s=40 if is_small else 4, color=inks, zorder=3)
    _name_nodes(axes, instance, points, inks)
    if entries and (shades == UNCOLOURED).any():
        is_any_left_out = (colours[instance.labels.take(tree).items] == UNCOLOURED).any()
        entries["other or none" if is_any_left_out else "no label"] = PLAIN
    handles = {text: Line2D([], [], color=shade, linewidth=3.5) for text, shade in entries.items()}
    handles |= {text: Line2D([], [], linestyle="none") for text in _further_limits(instance, tree)}
    handles |= _mark_nodes(axes, instance, points, is_held, 9 if is_small else 2.5 * width)
    if not is_held.all() and is_dotted:
        handles["node left out"] = Line2D([], [], linestyle="none", marker="o", color=FAINT)
    if handles:
        axes.legend(list(handles.values()), list(handles), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    axes.set(title=literal(title))
    _set_scale(axes, instance, np.concatenate((points, stretches.reshape(-1, 2))))
    axes.margins(0.02 if is_dense else 0.08)
    axes.axis("off")
    return axes


def _draw_background(axes: Axes, instance: Instance, points: np.ndarray, tree_size: int) -> None:
    most, finest = (MAX_VECTOR_EDGES, 0.5) if instance.routes else (MAX_BACKGROUND_EDGES, 0.2)
    if tree_size <= most:  # else so few would only lie under the tree
        edges = links_to_show(instance)[:most]
        lines = list(strokes_of(instance, edges, points).ends)
        axes.add_collection(
            LineCollection(lines, colors="0.85", linewidths=0.9 if len(edges) < 500 else finest, zorder=1)
        )


def _name_nodes(axes: Axes, instance: Instance, points: np.ndarray, inks: list[str]) -> None:
    halo = [withStroke(linewidth=3, foreground="white")] if instance.routes else []
    for node in nodes_to_name(instance, MAX_NAMED_NODES):
        text = axes.annotate(literal(instance.nodes[node]), points[node], (5, 6), textcoords="offset points")
        text.set(fontsize=9, color=inks[node], path_effects=halo, zorder=7)


def _set_scale(axes: Axes, instance: Instance, shown: np.ndarray) -> None:
    """Where the coordinate system is known, a metre is as long in both directions, and a bar shows how long."""
    ruler = ruler_for(instance, shown)
    axes.update_datalim((shown.min(axis=0), shown.max(axis=0)))
    axes.set(aspect="equal" if ruler is None else ruler.scale[1] / ruler.scale[0])
    if ruler is not None and (extent := (np.ptp(shown, axis=0) * ruler.scale).max()):
        length = round_length(extent / 4)
        size = length / ruler.scale[0]
        axes.add_artist(AnchoredSizeBar(axes.transData, size, metres(length), "lower left", frameon=False, sep=4))


def _mark_nodes(
    axes: Axes, instance: Instance, points: np.ndarray, is_held: np.ndarray, size: float
) -> dict[str, Line2D]:
    """Roots, terminals and nodes with a prize. Returns the legend's entries, whose marks have one size."""
    has_prize = is_among(instance, [node for node, prize in instance.prizes.items() if prize])
    kinds = {
        "root": (is_among(instance, instance.roots), "s", "black", "white"),
        "terminal": (is_among(instance, () if instance.routes else instance.terminals), "^", "black", "black"),
        "site": (site_flags(instance) & ~has_prize & bool(instance.routes), "o", "black", "black"),
        "prize collected": (has_prize & is_held, "D", "black", "gold"),
        "prize left out": (has_prize & ~is_held, "D", FAINT, "white"),
    }
    handles = {}
    for name, (is_marked, marker, rim, face) in kinds.items():
        if is_marked.any():
            style: dict[str, Any] = {"linestyle": "none", "marker": marker, "color": rim, "markerfacecolor": face}
            own, layer = {"root": (10, 4), "terminal": (1.4 * size, 5), "site": (0.6 * size, 3)}.get(name, (size, 6))
            is_dense = np.count_nonzero(is_marked) > MAX_VECTOR_EDGES
            axes.plot(
                *points[is_marked].T,
                markersize=own,
                markeredgewidth=own / 10,
                zorder=layer,
                rasterized=is_dense,
                **style,
            )
            handles[name] = Line2D([], [], markersize=9, **style)
    return handles


def _further_limits(instance: Instance, tree: Ints) -> list[str]:
    """The legend's lines for fees, a cap, quotas and resources."""
    usage = instance.usage(tree) if instance.quotas else {}
    lines = [f"fees: {readable(float(exact_fees(instance, tree)))}"] if instance.fees else []
    lines += (
        [] if instance.max_labels is None else [f"labels: {len(instance.labels_of(tree)):,} of {instance.max_labels:,}"]
    )
    lines += [f"{literal(name)}: {usage[name]:,}, at least {quota:,}" for name, quota in instance.quotas.items()]
    for name, used in exact_amounts(instance, tree).items():
        limit = instance.resources[name].limit
        show = metres if instance.routes and str(name).partition("@")[0] == LENGTH else readable
        lines.append(f"{literal(name)}: {show(float(used))}" + ("" if limit is None else f" of {show(float(limit))}"))
    return lines[: len(PALETTE) // 2]


def _label_colours(instance: Instance, tree: Ints) -> tuple[Ints, dict[str, Colour]]:
    """Each label's place in the palette, and the legend's entries.

    The most used labels get a colour each. If they make up little of the tree, all labels share the colours.
    """
    used = np.bincount(instance.labels.take(tree).items, minlength=len(instance.label_names))
    ranked = np.argsort(-used, kind="stable")[: np.count_nonzero(used)]
    leading, colours = ranked[: len(PALETTE)], np.full(len(used), UNCOLOURED)
    if 2 * used[leading].sum() < used.sum():
        colours[ranked] = np.arange(len(ranked)) % STRONG_COLOURS
        full = sum(used[label] == instance.budgets.get(instance.label_names[label]) for label in ranked.tolist())
        return colours, {f"{len(ranked):,} labels, in repeating colours;\n{full:,} are at their budget": PALETTE[0]}
    colours[leading] = np.arange(len(leading))
    names = [instance.label_names[label] for label in leading]
    return colours, {
        f"{literal(name)}: {_use_of(instance, tree, name, int(count))}": shade
        for name, count, shade in zip(names, used[leading], PALETTE, strict=False)
    }


def _use_of(instance: Instance, tree: Ints, label: Hashable, count: int) -> str:
    if label in instance.budgets:
        return f"{count:,} of {instance.budgets[label]:,}"
    if (routes := instance.routes) is None:
        return counted(count, "edge")
    return metres(routes.lengths[routes.link[tree[instance.has_label(label)[tree]]]].sum())


def _stretches(instance: Instance, tree: Ints, points: np.ndarray, colours: Ints) -> tuple[np.ndarray, Ints, Ints]:
    """The two ends of each straight stretch, its colour and its edge. An edge's labels share its length."""
    owner, ends = strokes_of(instance, tree, points)
    lengths = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    lengths += np.bincount(owner, lengths, len(tree))[owner] == 0
    shares = lengths / np.bincount(owner, lengths, len(tree))[owner]
    labels = instance.labels.take(tree[owner])
    counts = np.maximum(labels.sizes(), 1)
    shades = np.full(counts.sum(), UNCOLOURED)
    shades[np.repeat(labels.sizes() > 0, counts)] = colours[labels.items]
    stroke, place = (
        np.arange(len(owner)).repeat(counts),
        np.arange(len(shades)) - np.repeat(counts.cumsum() - counts, counts),
    )
    before = (shares.cumsum() - shares - owner)[stroke, None]  # the shares of each edge add up to 1
    spans = (((place[:, None] + (0, 1)) / counts[stroke, None] - before) / shares[stroke, None].clip(1e-12)).clip(0, 1)
    stroke, spans, shades = (own[spans[:, 1] > spans[:, 0]] for own in (stroke, spans, shades))
    first, second = ends[stroke, :1], ends[stroke, 1:]
    return first + spans[:, :, None] * (second - first), shades, tree[owner[stroke]]


def _strokes(stretches: np.ndarray, shades: Ints, **style: Any) -> LineCollection:
    """Matplotlib's time follows the number of paths, so many stretches of a colour form one path, with gaps.

    The colours take turns, or the last would cover the others where lines are dense.
    """
    gapped = np.pad(stretches, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    turns, paths, colours = len(stretches) // STRETCHES_PER_TURN + 1, [], []
    for turn in range(turns):
        lines, own = gapped[turn::turns], shades[turn::turns]
        for shade in np.roll(np.unique(own), turn):
            paths.append(lines[own == shade].reshape(-1, 2))
            colours.append(PLAIN if shade == UNCOLOURED else PALETTE[shade])
    return LineCollection(paths, colors=colours, snap=False, capstyle="round", **style)


def draw_sweep(results: Mapping[Any, Result], varied: str, axes: Axes | None = None) -> Axes:
    axes = axes or new_axes()
    solved = {budget: result.cost for budget, result in results.items() if result.cost is not None}
    axes.plot(list(solved), list(solved.values()), marker="o", label="best cost")
    unproven = {budget: result.bound for budget, result in results.items() if result.status in ("feasible", "unknown")}
    if unproven:
        axes.plot(list(unproven), list(unproven.values()), "v", color="0.4", label="bound, where not proven")
    if infeasible := [budget for budget, result in results.items() if result.status == "infeasible"]:
        margin = np.diff(sorted(results)).min() / 2 if len(results) > 1 else 0.5
        axes.axvspan(
            min(infeasible) - margin, max(infeasible) + margin, color="tab:red", alpha=0.12, label="infeasible"
        )
    axes.set(xlabel=literal(varied), ylabel="cost")
    axes.xaxis.set_major_locator(MaxNLocator(integer=all(limit % 1 == 0 for limit in results)))
    axes.grid(alpha=0.3)
    axes.legend()
    note_assumptions(axes, (name for result in results.values() for name in result.assumes))
    return axes
