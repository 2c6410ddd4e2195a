import re

import pytest

import heconomics as he
from tests.models import choice, points


def words(built):
    return repr(he.run(built.set(draws=2000))).splitlines()[0]


@pytest.mark.parametrize(
    ("new", "expected"),
    [
        ((1000, 7), ["S2 is the best choice", "saves $1,000 and gains 1.000 QALYs", "so it dominates"]),
        ((3000, 5), ["S1 is the best choice", "so it is dominated"]),
        ((3000, 7), ["S2 is the best choice", "$1,000 for each QALY gained, which is below the threshold"]),
        ((9000, 7), ["S1 is the best choice", "$7,000 for each QALY gained, which is above the threshold"]),
        ((1000, 5), ["S1 is the best choice", "saves $1,000 for each QALY lost", "this one is below it"]),
        ((1000, 5.9), ["S2 is the best choice", "saves $10,000 for each QALY lost", "this one is above it"]),
        ((2000, 6), ["S1 and S2 are equally good", "S2 and S1 are equal"]),
        ((1000, 6), ["saves $1,000 and gives the same QALYs", "so it dominates"]),
    ],
)
def test_the_conclusion_is_right_in_every_quadrant(new, expected):
    text = words(points((2000, 6), new, settings={"currency": "USD", "willingness to pay": 5000}))
    assert [part for part in expected if part not in text] == []
    assert not re.search(r"[-−]\$", text)


def test_dalys_are_averted_and_a_default_threshold_is_admitted():
    text = words(points((0, 6), (100, 4), settings={"effects": "lower is better"}))
    assert "averts 2.000 DALYs" in text
    assert "50 for each DALY averted" in text
    assert "50,000 is assumed" in text


def test_the_recommendation_follows_the_mean_and_flags_a_base_case_that_disagrees():
    # The base case's cost is 0, and the mean cost is the variance, 400.
    text = words(choice("x ^ 2", "1", "name|value|SD|distribution\nx|0|20|normal"))
    assert text.startswith("Old is the best choice")
    assert "The base case disagrees: it favours New" in text
