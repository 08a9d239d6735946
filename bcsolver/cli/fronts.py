"""`tradeoff`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import bcsolver
from bcsolver.cli.answers import MAX_ROWS
from bcsolver.cli.arguments import File, InstanceOptions, Json, SearchOptions, require_outputs, with_option_groups
from bcsolver.cli.terminal import INTERRUPTED, NEGATIVE, NO_TREE, OK, progress_bar, say, say_json, say_stop, say_table
from bcsolver.result import number

if TYPE_CHECKING:
    from bcsolver.analysis.fronts.front import Front
    from bcsolver.instance import Instance


@with_option_groups
def tradeoff(
    file: File,
    source: InstanceOptions,
    search: SearchOptions,
    against: Annotated[
        str,
        typer.Option(
            metavar="COLUMN|LABEL",
            help='The amount to trade for cost, or "labels" for their number.',
            show_default=False,
        ),
    ],
    step: Annotated[
        float | None, typer.Option(help="Only a sample: both ends, and the best tree under each multiple of this.")
    ] = None,
    points: Annotated[
        int | None, typer.Option(help="Only a sample: up to so many points, evenly spaced from end to end.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write all points with their trees: .csv or .json.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw them: .png, .svg or .pdf.")] = None,
    as_json: Json = False,
) -> int:
    """List every tree that no other beats in both cost and one amount, or a sample of them."""
    from bcsolver.analysis.fronts.files import FRONT_SUFFIXES, front_document, write_front
    from bcsolver.analysis.fronts.sampling import require_spacing
    from bcsolver.io.suffixes import PICTURE_SUFFIXES, suffix_of

    require_spacing(step, points)
    require_outputs([output, plot], [file, *source.files])
    for path, suffixes in ((output, FRONT_SUFFIXES), (plot, PICTURE_SUFFIXES)):
        if path is not None:
            suffix_of(path, suffixes)
    instance, name = source.read_tracking(file, against)
    options = search.solve_options(instance)
    with progress_bar() as show:
        front = bcsolver.tradeoff(
            instance,
            name,
            step=step,
            points=points,
            on_progress=lambda now: show(f"per cent of the range; {now.points:,} points", int(100 * now.share), 100),
            **options,
        )
    try:
        if output is not None:
            write_front(front, output)
        if plot is not None:
            from bcsolver.analysis.drawing import save_picture
            from bcsolver.analysis.fronts.drawing import draw_front

            save_picture(draw_front(front), plot)
    finally:  # the answer is shown even if the disk is full
        if as_json:
            say_json(front_document(front), is_strict=True)
        else:
            _show_front(instance, front)
    if front.limit == "interrupt":
        return INTERRUPTED
    return OK if front.points else NEGATIVE if front.complete else NO_TREE


def _show_front(instance: "Instance", front: "Front") -> None:
    from bcsolver.analysis.varying import is_label_count

    points, count = front.points, f"{len(front.points):,} point{'' if len(front.points) == 1 else 's'}"
    if front.limit is not None:
        kind = "incomplete sample" if front.sampled else "incomplete"
        say(f"{kind}: {count}, {sum(point.proven for point in points):,} of them proven", colour="yellow")
        say_stop(front.limit, front.reason)
    elif not points:
        say(f"infeasible: {front.reason}", colour="red")
    else:
        verdict = f"sample: {count}, proven; others may lie between" if front.sampled else f"complete: {count}"
        say(verdict, colour="green")
        if front.reason:
            say(front.reason, colour="yellow")
    say(f"{instance.summary()}; {front.seconds:.2f} s")
    limited = instance.limited_resources if front.name in instance.resources else instance.budgets
    if front.name in limited or (instance.max_labels is not None and is_label_count(instance, front.name)):
        say(f"the limit on {front.name} was set aside")
    if not points:
        return
    places = sorted({round(row * (len(points) - 1) / (MAX_ROWS - 1)) for row in range(MAX_ROWS)})
    shown = [points[at] for at in places]
    rows = [[number(point.cost), number(point.amount), "" if point.proven else "not proven"] for point in shown]
    say()
    say_table(["cost", str(front.name), ""], rows, slice(0, 2))
    if len(places) < len(points):
        say(f"and {len(points) - len(places):,} more between these; --output and --json list all")
