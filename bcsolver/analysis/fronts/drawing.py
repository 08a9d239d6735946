"""A picture of a front."""

from __future__ import annotations

from matplotlib.axes import Axes

from bcsolver.analysis.drawing import literal, new_axes, note_assumptions
from bcsolver.analysis.fronts.front import Front

MAX_LARGE_POINTS = 100
MAX_VECTOR_POINTS = 5000  # more are embedded in an SVG or PDF as an image


def draw_front(front: Front, axes: Axes | None = None) -> Axes:
    """The steps show the best known cost under each limit. A sample has none, since it says nothing in between."""
    axes, points = axes or new_axes(), front.points[::-1]
    size, is_dense = 5 if len(points) <= MAX_LARGE_POINTS else 1.5, len(points) > MAX_VECTOR_POINTS
    if not front.sampled:
        amounts, costs = [point.amount for point in points], [point.cost for point in points]
        axes.step(amounts, costs, where="post", color="0.75", lw=1)
    for is_proven, name, style in ((True, "proven", "oC0"), (False, "not proven", "xC1")):
        if own := [(point.amount, point.cost) for point in points if point.proven == is_proven]:
            axes.plot(*zip(*own, strict=True), style, markersize=size, label=name, rasterized=is_dense)
    if points and not front.complete:
        axes.legend()
    if front.complete:
        title = f"{len(points):,} non-dominated trees"
    elif front.limit is None:
        title = f"a sample of {len(points):,} non-dominated trees; others may lie between"
    else:
        title = f"incomplete{' sample' if front.sampled else ''}: {len(points):,} trees so far"
    axes.set(xlabel=literal(front.name), ylabel="cost", title=title)
    axes.grid(alpha=0.3)
    note_assumptions(axes, front.assumes)
    return axes
