import pandas as pd
import pytest

from sest_widget._columns.orders import natural_order


@pytest.mark.parametrize(
    "order",
    [
        ["Feb", "Mar", "June", "Sept", "Dec"],
        ["monday", "Thursday", "SUN"],
        ["Under 18", "18-24", "25 to 34", "65+"],
        ["$0 - $24,999", "$25,000 - $99,999", "$100,000 - $149,999", "$150,000+"],
        ["<5k", "5k-20k", "20k-1m", ">1m"],
        ["0", "1", "2", "3 or more"],
        ["(0, 5]", "(5, 10]", "(10, 100]"],
        ["Strongly disagree", "Disagree", "Neutral", "Strongly agree"],
        ["None", "Low", "Medium", "High"],
    ],
)
def test_an_order_is_read_from_the_names(order):
    assert natural_order(sorted(order), object) == tuple(order)
    assert natural_order(sorted([*order, "Unknown"]), object) == tuple(order)


@pytest.mark.parametrize(
    "levels",
    [["North", "South", "East"], ["01", "02", "10"], ["2-3 weeks", "1-2 months", "3-4 days"]],
)
def test_other_names_have_none(levels):
    assert natural_order(levels, object) == ()


def test_a_declared_order_wins():
    dtype = pd.CategoricalDtype(["High", "Low", "unused", "Medium"], ordered=True)
    assert natural_order(["High", "Low", "Medium"], dtype) == ("High", "Low", "Medium")
