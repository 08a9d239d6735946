"""From map layers to a network, to a refusal, and to a real town's plan."""

import json
import tempfile
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer

import bcsolver
from benchmarks.common import SHARED, python, resident_mib, result_from, timed, warm_up
from benchmarks.flags import parse, parser_for
from benchmarks.scorecard import Scorecard

LINES, VERTICES, BLOCK_METRES = 100_000, 8, 90
KINDS = np.array(["residential", "service", "primary", "track"], object)
PRICES = "technology,cost_per_metre,where\ntrench,60,\nduct,35,highway=primary|residential\npoles,15,highway!=primary\n"
TOWN = {"sites": "buildings.geojson", "root_sites": "exchanges.geojson", "technologies": "technologies.csv"}
TOWN_LIMITS = {"length@aerial": 8000, "length@micro": 10_000}


def write_town(folder: Path, count: int, suffix: str) -> tuple[Path, Path]:
    """Bent streets on a lattice, in degrees, of which a tenth stop just short. Half as many outlines, in UTM."""
    rng, side = np.random.default_rng(count), int(np.sqrt(count / 2)) + 2
    corners = BLOCK_METRES * (np.indices((side, side)).transpose(1, 2, 0) + rng.uniform(-0.25, 0.25, (side, side, 2)))
    pairs = [(corners[:-1], corners[1:]), (corners[:, :-1], corners[:, 1:])]
    ends = rng.permutation(np.concatenate([np.stack(pair, axis=2).reshape(-1, 2, 2) for pair in pairs]))[:count]
    shares = np.linspace(0, 1, VERTICES)[:, None]
    courses = ends[:, :1] * (1 - shares) + ends[:, 1:] * shares
    courses[:, 1:-1] += rng.normal(0, 1.5, (count, VERTICES - 2, 2))
    courses[::10, -1] += rng.uniform(-0.2, 0.2, courses[::10, -1].shape)
    corner, to_degrees = np.array((470_000, 5_500_000)), Transformer.from_crs(25832, 4326, always_xy=True).transform
    lines = shapely.linestrings(np.stack(to_degrees(*(courses + corner).transpose(2, 0, 1)), axis=2).round(8))
    homes = corner + rng.uniform(0, BLOCK_METRES * (side - 1), (count // 2, 2))
    layers = {
        folder / f"streets{suffix}": (lines, "highway", rng.choice(KINDS, count), "EPSG:4326"),
        folder / f"homes{suffix}": (shapely.box(*homes.T, *(homes + 9).T), "id", np.arange(count // 2), "EPSG:25832"),
    }
    for path, (shapes, name, values, crs) in layers.items():
        kind = shapes[0].geom_type
        pyogrio.raw.write(path, shapely.to_wkb(shapes), [values], [name], geometry_type=kind, crs=crs)
    (folder / "prices.csv").write_text(PRICES)
    streets, sites = layers
    return streets, sites


def build(lines: str, sites: str | None, prices: str) -> None:
    """In a process of its own. The libraries are loaded first, so that a small map's time is not theirs."""
    import bcsolver.io.maps.reading

    def outcome() -> str:
        try:
            return bcsolver.from_map(lines, sites, technologies=prices).summary()
        except bcsolver.InputError as error:
            return str(error).rpartition(": ")[2]

    print(json.dumps([*timed(outcome), resident_mib("VmHWM") / 1024]))


def measure(lines: Path, sites: Path | None, prices: Path) -> tuple[str, float, float]:
    call = f"build({str(lines)!r}, {sites and str(sites)!r}, {str(prices)!r})"
    outcome, seconds, gib = json.loads(python("-c", f"from benchmarks.layers import build; {call}"))
    print(f"{lines.name}: {outcome}; {seconds:.2f} s, {gib:.2f} GiB", flush=True)
    return outcome, seconds, gib


def scaling(card: Scorecard, count: int) -> None:
    for suffix, sizes in ((".geojson", (count // 10, count)), (".gpkg", (count // 10, count, 10 * count))):
        found = {}
        for size in sizes:
            with tempfile.TemporaryDirectory() as folder:
                outcome, *found[size] = measure(*write_town(Path(folder), size, suffix), Path(folder, "prices.csv"))
            if f"{size // 2:,} terminals" not in outcome:
                card.wrong(f"{size:,} lines give {outcome}")
        card.at_most(f"{count:,} lines as {suffix}, seconds", found[count][0], 30)
        card.at_most(f"{count:,} lines as {suffix}, GiB", found[count][1], 2)
        for size in sizes[1:]:
            for unit, more, less in zip(("time", "memory"), found[size], found[size // 10], strict=True):
                card.at_most(f"{size:,} lines as {suffix} over a tenth of them, in {unit}", more / less, 15)


def refusals(card: Scorecard, count: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        lines, _ = write_town(Path(folder), count, ".gpkg")
        points, prices = Path(folder, "points.gpkg"), Path(folder, "many.csv")
        shapes = shapely.to_wkb(shapely.points(np.random.default_rng(0).uniform(0, 1e4, (count, 2))))
        pyogrio.raw.write(points, shapes, [], [], geometry_type="Point", crs="EPSG:25832")
        prices.write_text("technology,price\n" + "".join(f"t{number},1\n" for number in range(25_000_000 // count)))
        for path in (lines, points):
            outcome, seconds, _ = measure(path, None, prices)
            if "the limit is" not in outcome:
                card.wrong(f"{path.name} is not refused")
            card.at_most(f"refusing {path.name}, seconds", seconds, 1)


def town(card: Scorecard) -> None:
    streets, files = SHARED / "maps" / "streets.geojson", {name: SHARED / "maps" / file for name, file in TOWN.items()}
    flags = [f"--{name.replace('_', '-')}={path}" for name, path in files.items()]
    flags += [f"--limit={name}={limit}" for name, limit in TOWN_LIMITS.items()]
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "bcsolver", "solve", streets, *flags, "--gap=0.001", f"--output={folder}/plan.html", "--json")
        output, seconds = timed(python, *command)
    result, instance = result_from(output), bcsolver.read(streets, resources=TOWN_LIMITS, **files)
    best = bcsolver.solve(instance, time_limit=60)
    if not bcsolver.verify_solution(instance, json.loads(output)) or result.bound > best.cost:
        card.wrong(f"the town gets {result}, and with no gap {best}")
    print(f"the town: {result.cost}, bound {result.bound}; with no gap {best}")
    card.at_most("the town from its layers to its page, seconds", seconds, 30)


def main() -> None:
    arguments = parse(parser_for(__doc__, has_suites=False))
    card, count = Scorecard(arguments.quick), LINES // 20 if arguments.quick else LINES
    scaling(card, count)
    refusals(card, count)
    if (SHARED / "maps").is_dir():
        town(card)
    card.finish()


if __name__ == "__main__":
    main()
