"""Workbooks as a spreadsheet shows them, which is not always what their cells store."""

import io
import sys
import threading
import warnings
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from bcsolver import InputError, InputWarning, Instance, read
from tests.helpers import edges_of, workbook

HEADER = ["from", "to", "cost", "labels"]


def sheet(*rows, merged=(), stored=()):
    """`stored` replaces parts of the sheet's XML, for what only a spreadsheet writes."""
    ranges = "".join(f'<mergeCell ref="{cells}"/>' for cells in merged)
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(Links=rows))) as plain, zipfile.ZipFile(data, "w") as changed:
        for name in plain.namelist():
            content = plain.read(name).replace(b"<v></v>", b"<v/>").replace(b" />", b"/>")
            if name.endswith("sheet2.xml"):
                for old, new in [("</sheetData>", f"</sheetData><mergeCells>{ranges}</mergeCells>"), *stored]:
                    assert old.encode() in content
                    content = content.replace(old.encode(), new.encode())
            changed.writestr(name, content)
    return data.getvalue()


def with_hidden(content, name):
    book, data = openpyxl.load_workbook(io.BytesIO(content)), io.BytesIO()
    book[name].sheet_state = "hidden"
    book.save(data)
    return data.getvalue()


@pytest.fixture(params=["private parser", "public reader"])
def edges_in(request, file_with, monkeypatch):
    """The one that is not under test is taken away. openpyxl keeps its own reference to its parser."""
    if request.param == "public reader":
        monkeypatch.setitem(sys.modules, "openpyxl.worksheet._reader", None)
    else:
        monkeypatch.delattr("bcsolver.io.tables.worksheet._parse_publicly")
    return lambda content, **options: edges_of(read(file_with(content, "book.xlsx"), **options))


def test_a_merged_cell_counts_in_each_row(edges_in):
    content = sheet(
        ["Links of the valley"],
        HEADER,
        ["a", "b", 1, "x"],
        [None, "c", 2],
        ["# north, as surveyed"],
        ["b", "c", 3],
        [],
        merged=["A1:D1", "A3:A4", "D3:D4", "A5:D5", "A6:A7", "B6:B7", "C6:C7"],
    )
    assert edges_in(content) == [("a", "b", 1, ("x",)), ("a", "c", 2, ("x",)), ("b", "c", 3, ())]


def test_a_header_may_be_wide_or_have_two_tiers(edges_in):
    wide = sheet(["from", "to", "cost", None, "labels"], ["a", "b", 1, None, "x"], merged=["C1:D1", "C2:D2"])
    tiers = sheet(
        ["from", "to", "Details"],
        [None, None, "cost", "labels"],
        ["a", "b", 1, "x"],
        merged=["A1:A2", "B1:B2", "C1:D1"],
    )
    assert edges_in(wide) == edges_in(tiers) == [("a", "b", 1, ("x",))]


def test_a_merged_block_of_a_matrix_fills_its_cells(edges_in):
    content = sheet([None, *"abc"], ["a", None, 7], ["b", None, None, 2], ["c"], merged=["C2:D2"])
    assert [edge[:3] for edge in edges_in(content)] == [("a", "b", 7), ("a", "c", 7), ("b", "c", 2)]


@pytest.mark.parametrize("edges_in", ["private parser"], indirect=True)
def test_a_range_over_the_whole_sheet_costs_nothing(edges_in):
    assert edges_in(sheet(HEADER, ["a", "b", 1], merged=["A1:XFD1048576"])) == [("a", "b", 1, ())]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sheet(HEADER, ["a", "b", 1, "x"], [None, None, None, "y"], merged=["A2:A3", "B2:B3", "C2:C3"]), "same edge"),
        (sheet(HEADER, ["a", "b", 1], merged=["A1:D2", "A1:E2"]), "overlap"),
        (sheet(HEADER, ["a", "b", 1, "x"], ["b", "c", 1, "=D2"]), "D3 is a formula without a stored value"),
        (sheet(HEADER, ["a", "b", "=1+1"]), "C2 is a formula without"),
        (sheet(HEADER, ["a", "b", "=1+1"], stored=[("<v/>", "<v>0</v>")]), "C2 is a formula without"),
        (sheet(HEADER, ["a", "b", "#DIV/0!"]), "C2 holds the spreadsheet error #DIV/0!"),
        (sheet(HEADER, ["a", "b", 1], ["#CALC!", "b", 1]), "A3 holds the spreadsheet error #CALC!"),
        (
            sheet(HEADER, ["a", "b", 1, "=A1"], stored=[('"D2"', '"D2" t="e"'), ("<v/>", "<v>#NEW!</v>")]),
            "D2 holds the spreadsheet error #NEW!",
        ),
    ],
    ids=range(8),
)
def test_a_cell_without_a_sure_value_is_named(content, message, edges_in):
    with pytest.raises(InputError, match=message):
        edges_in(content)


@pytest.mark.parametrize("edges_in", ["private parser"], indirect=True)
def test_a_formula_for_text_without_any_stored_value_is_no_empty_cell(edges_in):
    with pytest.raises(InputError, match="D2 is a formula without"):
        edges_in(sheet(HEADER, ["a", "b", 1, "=A1"], stored=[('"D2"', '"D2" t="str"'), ("<v/>", "")]))


def test_stored_values_count_and_unused_columns_do_not(edges_in):
    content = sheet(
        [*HEADER, "check", "ratio"],
        ["a", "b", "=1+1", '=""', "=C2", "#REF!"],
        stored=[("1+1</f><v/>", "1+1</f><v>2</v>"), ('"D2"', '"D2" t="str"')],
    )
    assert edges_in(content) == [("a", "b", 2, ())]


def test_escaped_control_characters_are_undone(edges_in):
    content = sheet(["from", "to", "Cost_x000D_\n(EUR)", "labels"], ["a_x000D_", "b_x0041_", "1_x0009_", "x_x000D_\ny"])
    assert edges_in(content) == [("a", "b_x0041_", 1, ("x", "y"))]


def test_a_comment_like_a_header_yields_to_a_plain_one(edges_in):
    rows = [["# to", "from", "weight"], ["cost", "from", "to"], [1, "a", "b"]]
    assert edges_in(sheet(*rows)) == edges_in(sheet(["# cost", "from", "to"], rows[2])) == [("a", "b", 1, ())]


def test_hidden_budgets_are_reported_and_visible_ones_keep_a_label_whole(file_with):
    content = workbook(
        Links=[HEADER, ["a", "b", 1, "x, y"]], Limits=[["label", "budget"], ["# old", 4, 2], ["x, y", 0]]
    )
    assert read(file_with(content, "book.xlsx")).budgets == {"x, y": 0}
    with pytest.warns(InputWarning, match="hidden sheet 'Limits'"):
        assert read(file_with(with_hidden(content, "Limits"), "book.xlsx")).budgets == {}


def test_a_sheet_may_be_an_edge_list_or_have_its_ends_chosen(edges_in):
    assert edges_in(sheet(["a", "b", 1]), format="edgelist") == [("a", "b", 1, ())]
    content = workbook(Notes=[["hello"]], Links=[["here", "there", "cost"], ["a", "b", 1]])
    assert edges_in(content, ends=("here", "there")) == [("a", "b", 1, ())]


def test_two_threads_that_read_leave_the_warnings_alone(file_with, monkeypatch):
    """The first to start is the first to end, while the second is in the midst of its workbook."""
    path, load = file_with(workbook(Links=[HEADER, ["a", "b", 1, "fibre"]]), "links.xlsx"), openpyxl.load_workbook
    arrived, gates, filters = threading.Semaphore(0), [], list(warnings.filters)

    def load_when_told(*arguments, **options):
        gates.append(gate := threading.Event())
        arrived.release()
        gate.wait(30)
        return load(*arguments, **options)

    monkeypatch.setattr(openpyxl, "load_workbook", load_when_told)
    with ThreadPoolExecutor(2) as pool:
        readings = [(pool.submit(read, path), arrived.acquire(timeout=30))[0] for _ in range(2)]
        try:
            with pytest.raises(InputWarning, match="fiber"):  # the tests' filter makes it an error
                Instance.from_edges([("a", "b", 1, ["fibre"])], {"fiber": 1})
        finally:
            for gate, reading in zip(gates, readings, strict=True):
                gate.set()
                reading.result()
    assert warnings.filters == filters


@pytest.mark.filterwarnings("error")
def test_what_the_parsers_say_of_styles_and_escapes_is_not_passed_on(file_with):
    extension = '<extLst><ext uri="{CCE6A557-97BC-4B89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    data = sheet(HEADER, ["a", "b", 1, r"['x\d']"], stored=[("</worksheet>", extension)])
    assert edges_of(read(file_with(data, "links.xlsx"))) == [("a", "b", 1, (r"x\d",))]
