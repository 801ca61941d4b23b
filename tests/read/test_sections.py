"""Reports whose totals stand under section headings, and names that only look like totals."""

import pytest

import sest_widget as sest

from ..helpers import noted

REPORT = """\
Income,
Design,40
Interest Income,40
Gardens,15
Materials,
Fountains,22.5
Plants,30
{Materials},52.5
Labour,
Fitting,8
{Labour},8
{Gardens},75.5
{Income},155.5
Cost of Sales,
Soil,12
{Cost of Sales},12
Gross Profit,143.5
Expenses,
Rent,90
Refunds,-7
{Expenses},83
Net Income,60.5
"""
LINES = [40, 40, 15, 22.5, 30, 8, 12, 90, -7]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "t.csv"


@pytest.mark.parametrize("header", ["Account,Amount", "Acme Ltd,\nProfit and Loss,\n\n,Amount"])
@pytest.mark.parametrize(
    "wording", ["Total {}", "Total for {}", "{} Total", "Razem: {}", "{} yhteensä", "{}合計"]
)
def test_nested_sections_and_their_balances(path, header, wording):
    names = ["Income", "Gardens", "Materials", "Labour", "Cost of Sales", "Expenses"]
    report = REPORT.format_map({name: wording.format(name) for name in names})
    path.write_text(f"{header}\n{report}", encoding="utf-8")
    assert list(sest.read_table(path).Amount.dropna()) == LINES
    tree = sest.build(path, "sum(Amount)")
    assert noted(tree, "Skipped 8 lines of totals")
    assert not noted(tree, "labelled as a total")


def test_headings_in_a_column_of_their_own_and_totals_in_other_words(path):
    lines = [
        ",Date,Item,Amount,Balance",
        *("Sales,,,,", ",2024-01-03,Total Repair,70,70", ",2024-01-09,Curl,20,90"),
        *("Total for Sales,,,$90,", "Gross Profit,,,$90,"),
        *("Less Costs,,,,", ",2024-01-04,Rent,25,25", ",2024-01-05,Fuel,6,31"),
        *("Total Outgoings,,,$31,", "Net Profit,,,$59,"),
    ]
    path.write_text("\n".join(lines))
    assert list(sest.read_table(path).Amount.dropna()) == [70, 20, 25, 6]


def test_rows_without_an_amount_are_no_headings(path):
    path.write_text(
        "Item,Amount\nShirt,\nCap,20\nRed Shirt,20\nRepair,\nCap,310\nTotal Repair,309\n"
    )
    assert len(sest.read_table(path)) == 6


def test_a_product_called_total_is_not_suspected_and_counts_towards_subtotals(path):
    north = ["North,Shine,700", "North,Total Repair,650", "North,Curl,120"]
    south = ["South,Total Repair,300", "South,Shine,800", "South,Total Repair,210"]
    for lines in (north + south, [*north, "North,Total,1470", *south, "South,Total,1310"]):
        path.write_text("\n".join(["Area,Item,Amount", *lines]))
        tree = sest.build(path, "sum(Amount)")
        assert (tree.root.size, tree.root.value) == (6, 2780)
        assert not noted(tree, "labelled as a total")


@pytest.mark.parametrize("line", ["Total costs,5000", "Shine total,300", "Subtotal,300"])
def test_a_total_that_does_not_add_up_is_still_suspected(path, line):
    path.write_text(f"Item,Amount\nShine,700\nShine,450\n{line}\nCurl,120\n")
    assert noted(sest.build(path, "sum(Amount)"), "Kept 1 row labelled as a total")
