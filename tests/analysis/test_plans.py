"""A plan as a layer, a workbook, a picture and a page."""

import io
import json
import shutil

import geopandas
import numpy as np
import openpyxl
import pytest

import bcsolver
from bcsolver import InputError, from_map, solve, verify_solution, write_solution
from bcsolver.result import Result, gap_at_most, metres, readable
from tests.conftest import EXAMPLES
from tests.helpers import run
from tests.io.maps.frames import TOWN_ARGUMENTS, UTM, lines, points

TEXTS = ["=1+1", '</script><img src=x onerror="window.hit=1">$script', "007", "Väg \"1\" & 'co'\x07"]


@pytest.fixture(scope="module")
def small():
    """The west root feeds 45 m, of which poles may take 40, and the east one 27 m."""
    street = lines([(0, 0), (20, 0), (20, 20), (200, 20)], name=[TEXTS[1]], ref=[TEXTS[2]], Cost=["high"], FID=[5])
    sites, roots = points((15, 20), (180, 27), name=TEXTS[2:]), points((0, 0), (200, 20), name=TEXTS[:2])
    instance = from_map(street, sites, roots=roots, technologies={TEXTS[1]: 10, "poles": 1})
    instance = instance.with_resource_limit("length@poles", 40)
    return instance, solve(instance)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "fgb", "geojson"])
def test_a_layer_has_the_real_shapes_in_the_input_s_system_and_can_be_verified(suffix, small, tmp_path):
    instance, result = small
    for _ in range(2):
        write_solution(instance, result, path := tmp_path / f"plan.{suffix}")
    plan = geopandas.read_file(path).sort_values("length")
    assert (plan.crs, plan["cost"].sum(), result.cost) == (UTM, 40 + 320, 360)
    assert plan["length"].tolist() == plan.length.tolist() == [5, 7, 20, 40]
    assert plan["technology"].tolist() == [TEXTS[1]] * 3 + ["poles"]
    assert plan["root"].tolist() == [TEXTS[0], TEXTS[1], TEXTS[1], TEXTS[0]]
    assert plan[["kind", "name", "ref", "line Cost"]].iloc[-1].tolist() == ["line", TEXTS[1], "007", "high"]
    assert plan["target"].tolist()[:2] == TEXTS[2:]
    assert sorted(verify_solution(instance, path).edges) == sorted(result.edges)
    assert {own.stem for own in tmp_path.iterdir()} == {"plan"}
    plan.iloc[1:].to_file(tmp_path / "less.gpkg", FID="row")
    assert not verify_solution(instance, tmp_path / "less.gpkg")


def test_a_layer_with_costs_keeps_its_features_and_a_project_is_not_overwritten(tmp_path):
    village, path = EXAMPLES / "village.geojson", tmp_path / "plan.gpkg"
    assert run("solve", village, "--budget", "aerial=2", "--output", path).exit_code == 0
    plan = geopandas.read_file(path)
    assert (plan.crs, plan["cost"].sum(), plan.geometry.isin(geopandas.read_file(village).geometry).all()) == (
        4326,
        97,
        True,
    )
    plan.to_file(path, layer="mine")
    assert "would lose its layers" in run("solve", village, "--output", path).stderr


def test_a_workbook_adds_up_and_holds_no_formula(small):
    write_solution(*small, file := io.BytesIO(), format="xlsx")
    book = openpyxl.load_workbook(file)
    sheets = {sheet.title: list(sheet.values) for sheet in book}
    assert sheets["By technology"][1:] == [(TEXTS[1], 3, 32, 320), ("poles", 1, 40, 40), ("Total", 4, 72, 360)]
    assert sheets["By root"][1:] == [(TEXTS[0], 1, 2, 45, 90), (TEXTS[1], 1, 2, 27, 270), ("Total", 2, 4, 72, 360)]
    assert sheets["Limits"][1] == ("length@poles (m)", 40, "at most", 40, 9, "yes")
    assert (("cost", 360) in sheets["Summary"], "007" in {cell for row in sheets["Links"] for cell in row}) == (
        True,
        True,
    )
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row if cell.value} == {"s", "n"}


def test_any_graph_has_a_plan_whose_total_has_the_prizes_left_out(tmp_path):
    instance = bcsolver.Instance.from_edges([(1, 2, 3, ["a", "b"]), (2, 3, 9)], terminals=[1, 2]).with_prizes({3: 4})
    for own in (instance, instance.with_limits(terminals=[1]).with_prizes({3: 4})):
        for name in ("lone.html", "lone.xlsx"):
            write_solution(own, solve(own), tmp_path / name)
    write_solution(instance, solve(instance), tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["By labels"].values)
    assert rows[1:] == [("a, b", 1, 3), ("1 prize left out", None, 4), ("Total", 1, 7)]
    with pytest.raises(InputError, match="no tree"):
        write_solution(instance, solve(instance.with_limits({"a": 0})), tmp_path / "none.html")


def test_a_picture_follows_the_lines_and_has_a_scale_sites_and_readable_numbers(small):
    instance = small[0].with_costs(small[0].costs * 10_000)
    axes = bcsolver.plot(instance, solve(instance))
    drawn = np.concatenate([path.vertices for own in axes.collections[1:] for path in own.get_paths()])
    assert [500_020, 5_600_000] in drawn.tolist()  # a bend, where there is no node
    legend = [text.get_text() for text in axes.get_legend().get_texts()]
    assert {"poles: 40 m", "length@poles: 40 m of 40 m", "site", "root"} <= set(legend)
    assert (axes.get_title(), axes.artists[0].txt_label.get_text()) == ("optimal: cost 3,600,000", "50 m")


def test_a_picture_in_degrees_is_not_stretched_and_its_legend_counts_edges():
    instance = bcsolver.read(EXAMPLES / "village.geojson")
    axes = bcsolver.plot(instance, solve(instance))
    assert axes.get_aspect() == pytest.approx(1 / np.cos(np.radians(54.54)), rel=0.01)
    assert all(text.get_text().endswith(("edge", "edges", "label")) for text in axes.get_legend().get_texts())


def test_numbers_are_readable_and_a_gap_is_never_rounded_down():
    assert list(map(readable, (5073933.4, 1200, 12.3456, 0.5, 0, -0.00123456))) == [
        "5,073,933",
        "1,200",
        "12.35",
        "0.5",
        "0",
        "-0.001235",
    ]
    assert (metres(96652.3), metres(0.054), gap_at_most(Result("feasible", 10_000, 9998.75))) == (
        "96.65 km",
        "0.05 m",
        "0.02%",
    )


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium")) is None:
        pytest.skip("chromium is not installed")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def opened(browser):
    """A page, offline. It must log no error, and ask for nothing but itself."""
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))

    def open_page(path):
        page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))
        page.goto(path.as_uri())
        return page

    yield open_page
    assert faults == []


def middle_of(page, link):
    """On the screen."""
    return (
        page.locator(".link")
        .nth(link)
        .evaluate(
            "path => { const at = path.getPointAtLength(path.getTotalLength() / 2)"
            ".matrixTransform(path.getScreenCTM());"
            "return [at.x, at.y] }"
        )
    )


@pytest.mark.slow
def test_the_page_pans_zooms_and_shows_each_link_and_the_totals(opened, tmp_path):
    answer = json.loads(run("solve", *TOWN_ARGUMENTS, "--json", "--output", tmp_path / "plan.html").stdout)
    page, link = opened(tmp_path / "plan.html"), int(np.argmax([edge["length"] for edge in answer["tree"]]))
    assert page.locator(".link").count() == len(answer["edges"])
    assert page.locator("tfoot td:last-child").all_inner_texts() == [f"{answer['cost']:,.0f}"] * 2
    assert "length@poles (m)\t5,000\tat most\t5,000\t53\tyes" in page.inner_text("#tables")
    start, other, scale = np.array(middle_of(page, link)), np.array(middle_of(page, 0)), page.inner_text("#scale")
    moved = np.add(start, (30, -20))
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*moved, steps=3)
    page.mouse.up()
    assert middle_of(page, link) == pytest.approx(moved, abs=1.5)
    for _ in range(2):
        page.mouse.wheel(0, -100)
    page.wait_for_function(f"() => document.getElementById('scale').textContent !== '{scale}'")
    assert middle_of(page, link) == pytest.approx(moved, abs=4)
    assert np.hypot(*np.subtract(middle_of(page, 0), middle_of(page, link))) > 1.5 * np.hypot(*other - start)
    page.mouse.click(*np.add(middle_of(page, link), 3))
    details = dict(zip(*(page.locator(f"#details {tag}").all_inner_texts() for tag in ("dt", "dd")), strict=True))
    assert (details["edge"], details["technology"]) == (str(answer["edges"][link]), answer["tree"][link]["labels"][0])
    page.click("#fit")
    assert middle_of(page, link) == pytest.approx(start, abs=0.5)


@pytest.mark.slow
def test_the_page_shows_users_text_as_text_and_its_scale_bar_is_true(small, opened, tmp_path):
    write_solution(*small, tmp_path / "plan.html")
    page, link = opened(tmp_path / "plan.html"), [small[0].edge(edge)[2] for edge in small[1].edges].index(200)
    page.mouse.click(*middle_of(page, link))
    for part in ("#details", "#legend", "#tables", "#map"):
        assert TEXTS[1] in page.text_content(part)
    assert (page.locator("img").count(), page.evaluate("window.hit")) == (0, None)
    pixels = page.locator(".link").nth(link).evaluate("path => path.getTotalLength() * path.getScreenCTM().a")
    bar = page.locator("#scale")
    assert pixels / bar.bounding_box()["width"] * float(bar.inner_text().removesuffix(" m")) == pytest.approx(
        20, rel=0.01
    )
