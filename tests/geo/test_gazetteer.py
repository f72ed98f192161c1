import pytest

from adpviz.geo.counties import county_at
from adpviz.geo.gazetteer import look_up


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("calif", ["California"]),
        ("Kansas", ["Kansas", "Kansas City, MO"]),
        ("indiana", ["Indiana"]),
        ("indianap", ["Indianapolis, IN"]),
        ("new york", ["New York, NY", "New York"]),
        ("TX", ["Texas"]),
        ("Cook County, IL", ["Cook County, IL"]),
        ("orleans parish", ["Orleans Parish, LA"]),
    ],
)
def test_the_likeliest_meaning_comes_first(text, names):
    assert [match.name for match in look_up(text)][: len(names)] == names


@pytest.mark.parametrize(
    ("place", "name"),
    [
        ((41.88, -87.65), "Cook County, IL"),
        ((38.92, -77.03), "District of Columbia"),
        ((64.84, -147.72), "Fairbanks North Star Borough, AK"),
        ((49.9, -97.1), ""),  # Winnipeg
        ((26.0, -90.0), ""),  # The Gulf
    ],
)
def test_the_county_at_a_place(place, name):
    assert county_at(*place) == name
