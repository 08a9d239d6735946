"""Cells and rows as spreadsheets and R save them: units, totals, single quotes and gaps."""

import csv
import io
import json
import math

import numpy as np
import pandas as pd
import pytest

from bcsolver import InputError, InputWarning, Instance, read, write
from tests.helpers import edges_of, run, workbook

HEADER = ["source", "target", "cost"]


def as_csv(rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(rows)
    return text.getvalue()


def path_rows(cells):
    return [HEADER, *([f"n{row}", f"n{row + 1}", cell] for row, cell in enumerate(cells))]


def matrix_rows(cells):
    names = [f"n{row}" for row in range(len(cells) + 1)]
    above = [[""] * (row + 1) + [cell] for row, cell in enumerate(cells)]
    return [["site", *names], *([name, *row] for name, row in zip(names, [*above, []], strict=True))]


SAVED_AS = {
    "csv": lambda cells: as_csv(path_rows(cells)),
    "tabs": lambda cells: as_csv(path_rows(cells), delimiter="\t"),
    "xlsx": lambda cells: workbook(Links=path_rows(cells)),
    "json": lambda cells: json.dumps([dict(zip(HEADER, row, strict=True)) for row in path_rows(cells)[1:]]),
    "matrix": lambda cells: as_csv(matrix_rows(cells)),
}


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize(
    ("cells", "costs"),
    [
        (["$1,200.00", "$950.50", "-$3", "$-4"], [1200, 950.5, -3, -4]),
        ([" $1,200.00 ", " $ (950.50)", "($3.00)", " $ -   "], [1200, -950.5, -3, 0]),
        (["1.200\xa0€", "950,50 €", "−3,00€"], [1200, 950.5, -3]),
        (["0", "4.5 km", "3km", "1.250 km", "0 m"], [0, 4.5, 3, 1.25, 0]),
        (["CHF 1'200.50", "CHF 7"], [1200.5, 7]),
        (["Rs. 1,200.5", "Rs. 7"], [1200.5, 7]),
        (["R$ 1.200,50", "R$ 7"], [1200.5, 7]),
        (["1\u202f200,5 kr.", "7 kr."], [1200.5, 7]),
        (["12 €/m²", "1e2 €/m²"], [12, 100]),
    ],
    ids=str,
)
def test_one_unit_throughout_a_column_is_read(cells, costs, form, file_with):
    assert read(file_with(SAVED_AS[form](cells), "edges")).costs.tolist() == costs


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("cells", [["4.5 km", "300 m"], ["$5", "5 €"], ["4.5 km", "300"], [300, "4.5 km"]], ids=str)
def test_mixed_units_are_refused(cells, form, file_with):
    with pytest.raises(
        InputError, match=f"{cells[0]}'? and '?{cells[1]}'? are not in the same unit".replace("$", r"\$")
    ):
        read(file_with(SAVED_AS[form](cells), "edges"))


@pytest.mark.parametrize("cell", ["A1", "Tier 2", "5-7 km", "1h30", "5%", "($5", "(5)", "--5 km", "- km", "1 2 km"])
def test_other_text_around_digits_is_no_number(cell, file_with):
    with pytest.raises(InputError, match=r"line 2: the cost .* is not a number"):
        read(file_with(as_csv(path_rows([cell, cell]))))


@pytest.mark.parametrize("cell", ["TBC -", "- TBD", "€ -"])
def test_a_dash_is_zero_only_in_the_column_s_unit(cell, file_with):
    for other in ("5", "$5"):
        with pytest.raises(InputError, match=r"line 3: the cost .* is not a number"):
            read(file_with(as_csv(path_rows([other, cell]))))


@pytest.mark.parametrize("unit", ["€", "kr", "zł", "m"])
def test_three_digits_between_a_point_and_a_unit_need_the_option(unit, file_with):
    path = file_with(as_csv(path_rows([f"1.200 {unit}", f"950 {unit}", "inf"])))
    with pytest.raises(InputError, match="--decimal"):
        read(path)
    assert read(path, decimal=",").costs.tolist() == [1200, 950, math.inf]


def test_amounts_have_a_unit_of_their_own_and_a_limit_takes_none(file_with):
    path = file_with("from;to;cost;length\na;b;1,50 €;4.500 m\nb;c;2 €;300 m\na;c;9 €;200 m\n")
    assert run("solve", path, "--limit", "length=1000").stdout.startswith("optimal: cost 11")
    assert run("solve", path, "--limit", "length=1 km").exit_code == 2
    with pytest.raises(InputError, match=r"line 3: .*'length': the amounts '4 km' and '300 m'"):
        read(file_with("from,to,cost,length\na,b,1,4 km\nb,c,2,300 m\n"), resources=["length"])


def test_a_marked_row_in_the_column_s_unit_may_be_an_edge(file_with):
    with pytest.warns(InputWarning, match="'#c'.* is read as an edge"):
        assert read(file_with("source,target,cost\na,b,$4\n#c,b,$5\n#see,also,3 rows\n")).costs.tolist() == [4, 5]


@pytest.mark.parametrize("save", [as_csv, lambda rows: workbook(Links=rows)], ids=["csv", "xlsx"])
@pytest.mark.parametrize(
    ("place", "stray"), [(3, ["Total", "", 10]), (3, ["", "Summe", 10]), (1, ["", "", "EUR"]), (1, ["id", "id", "€"])]
)
def test_a_row_of_totals_or_units_is_named_with_a_remedy_that_works(place, stray, save, file_with):
    rows = path_rows([4, 6])
    with pytest.raises(InputError, match=f'{place + 1}: .*{"".join(stray[:2])[:2]}.* totals or units, .* "# "'):
        read(file_with(save([*rows[:place], stray, *rows[place:]])))
    marked = [f"# {stray[0]}", *stray[1:]]
    assert read(file_with(save([*rows[:place], marked, *rows[place:]]))).costs.tolist() == [4, 6]


def test_a_total_that_looks_like_an_edge_is_pointed_out(file_with):
    with pytest.warns(InputWarning, match="line 4: .* the sum of others"):
        read(file_with("u,v,cost\n1,2,4\n2,3,6\nTotal,2,10\n"))
    assert read(file_with("u,v,cost\na,b,4\nb,c,6\nSumner,b,10\n")).edge_count == 3


@pytest.mark.parametrize("form", ["csv", "xlsx", "json"])
@pytest.mark.parametrize("gap", ["", None, "NA"])
def test_an_empty_cost_is_told_of_inf(gap, form, file_with):
    with pytest.raises(InputError, match=r"the cost is missing; .*write inf"):
        read(file_with(SAVED_AS[form]([4, gap]), "edges"))


@pytest.mark.parametrize(
    "text",
    [
        "u,v,cost,geometry\n1,2,4,'LINESTRING(6 50,7 51)'\n",
        "'u','v','cost'\n'a','b',4\n",
        "u,v,cost\n'a','b','4'\n",
        "u,v,cost\n'Mill, upper',b,4\n",
    ],
)
def test_single_quotes_are_named_as_the_cause(text, file_with):
    with pytest.raises(InputError, match=r"single quotes .* double quotes"):
        read(file_with(text))


def test_single_quotes_that_do_no_evident_harm_get_a_warning_and_apostrophes_none(file_with, tmp_path):
    with pytest.warns(InputWarning, match="line 3: single quotes"):
        read(file_with("u,v,cost,labels\na,b,1,x\nb,c,1,'x;y'\n"))
    assert read(file_with("u,v,cost\nSt James','s-Hertogenbosch,1\n")).nodes == ("St James'", "'s-Hertogenbosch")
    ours = Instance.from_edges([("'a'", "'b", 1, ["c'"])]).with_resource("km", [1])
    write(ours, tmp_path / "ours.csv")
    assert edges_of(read(tmp_path / "ours.csv")) == edges_of(ours)


@pytest.mark.parametrize(
    ("content", "format"),
    [
        ("from,to,cost\n1,2,4\n2,NA,5\n", None),
        ("\n1 2 4\nNaN 2.0 5\n", "edgelist"),
        (workbook(Links=[HEADER, [1, 2, 4], [2, "NA", 5]]), None),
    ],
)
def test_a_missing_value_among_whole_numbers_is_no_node(content, format, file_with):
    with pytest.raises(InputError, match="3: an end of the edge is missing"):
        read(file_with(content), format=format)


def test_na_is_a_node_in_quotes_or_among_names_and_gets_a_warning_where_we_may_have_written_it(file_with):
    assert read(file_with('from,to,cost\n1,"NA",5\n')).nodes == ("1", "NA")
    assert read(file_with("from,to,cost\nZA,NA,5\n")).nodes == ("ZA", "NA")
    for content in ("source,target,cost,labels\n1,NA,5,\n", '[{"source": 1, "target": "NA", "cost": 5}]'):
        with pytest.warns(InputWarning, match="NA is read as a node"):
            assert read(file_with(content, "edges")).nodes[1] == "NA"


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize("as_costs", [lambda r: r, lambda r: 1 - r], ids=["correlation", "distance"])
def test_rounding_on_a_computed_diagonal_is_no_shifted_row(as_costs, precision, file_with):
    matrix = np.array([[1, 0.5, -0.25], [0.5, np.nextafter(precision(1), precision(0)), 0.75], [-0.25, 0.75, 1]])
    instance = read(file_with(pd.DataFrame(as_costs(matrix), list("abc"), list("abc")).to_csv()))
    assert instance.costs.tolist() == as_costs(np.array([0.5, -0.25, 0.75])).tolist()


@pytest.mark.parametrize("rows", ["Total,all,3\na,b,1\nb,c,2", "a,b,1\nb,c,2\na,c,inf\nSum,-,3\nMean,-,1.5"])
def test_a_total_is_pointed_out_above_the_edges_and_among_other_summaries(rows, file_with):
    with pytest.warns(InputWarning, match="its cost is the sum"):
        read(file_with(f"u,v,cost\n{rows}\n"))


def test_single_quotes_within_a_column_that_is_not_read_pass(file_with):
    assert read(file_with("u,v,cost,note\na,b,1,'old'\n")).edge_count == 1
