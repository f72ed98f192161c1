from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adpviz.data.names import parse_name
from adpviz.data.satellites import satellites_for
from adpviz.errors import BadFile, BadValue
from adpviz.times import in_words, parse_time
from tests.helpers.buckets import place_of
from tests.helpers.files import noaa_name

NAME = "OR_ABI-L2-ADPC-M6_G16_s20231581701170_e20231581703540_c20231581704540.nc"


@pytest.mark.parametrize("text", [NAME, f"8345123.{NAME}", f"{NAME}.gz", NAME.upper(), NAME.lower()])
def test_a_name_is_found_whatever_it_has_gained(text):
    name = parse_name(text)
    assert (name.product, name.sector, name.satellite) == ("ADP", "conus", 16)
    assert name.start == datetime(2023, 6, 7, 17, 1, 17, tzinfo=UTC)
    assert name.key == f"ABI-L2-ADPC/2023/158/17/{NAME}"


@pytest.mark.parametrize("stamp", ["20233661701170", "20230001701170", "20231582401170", "00001581701170"])
def test_impossible_times_are_not_names(stamp):
    assert parse_name(NAME.replace("20231581701170", stamp)) is None


@given(
    st.sampled_from(["ADP", "MCMIP", "AOD", "FDC"]),
    st.sampled_from(["fd", "conus", "m1", "m2"]),
    st.integers(16, 19),
    st.sampled_from([3, 4, 6]),
    st.integers(0, 30 * 365 * 864_000),
)
def test_names_round_trip(product, sector, satellite, mode, tenths):
    start = datetime(2017, 1, 1, tzinfo=UTC) + timedelta(milliseconds=100 * tenths)
    text = noaa_name(product, start, satellite=satellite, sector=sector, mode=mode)
    name = parse_name(text)
    assert (name.product, name.sector, name.satellite, name.start) == (product, sector, satellite, start)
    assert (str(name), name.key) == (text, place_of(text)[1])


@given(st.integers(0, len(NAME)), st.text("0123456789", max_size=6) | st.text(max_size=6))
def test_a_damaged_name_is_read_as_written_or_not_at_all(place, noise):
    text = NAME[:place] + noise + NAME[place + len(noise) :]
    name = parse_name(text)
    assert name is None or str(name).removesuffix(".nc").upper() in text.upper()


@pytest.mark.parametrize(
    ("sat", "time", "first"),
    [
        ("east", "2025-04-07T14:59", 16),
        ("east", "2025-04-07T15:00", 19),
        ("west", "2023-01-03", 17),
        ("west", "2023-01-05", 18),
        ("17", "2026-01-01", 17),
    ],
)
def test_the_satellite_on_duty_comes_first(sat, time, first):
    assert satellites_for(sat, parse_time(time))[0] == first


@pytest.mark.parametrize(
    "text", ["2023-06-07T18:00", "2023-06-07 18:00 UTC", "2023-06-07t18:00:00z", "2023-06-07T14:00-04:00"]
)
def test_times_are_utc(text):
    assert parse_time(text).isoformat() == "2023-06-07T18:00:00+00:00"


@pytest.mark.parametrize("text", ["", "noon", "2023-13-01", "0001-01-01T00:00+05:00", "9999-01-01", "\ud800"])
def test_other_text_is_not_a_time(text):
    with pytest.raises(BadValue):
        parse_time(text)


@pytest.mark.parametrize(
    ("hours", "words"), [(0.1, "6 min"), (3, "3 h"), (72, "3 days"), (730 * 24, "2 years")]
)
def test_ages_in_words(hours, words):
    assert in_words(timedelta(hours=hours)) == words


def test_a_message_is_one_printable_line_whatever_the_file_is_called():
    assert str(BadFile("é\nb\udcff.nc", "it is empty")) == "é?b?.nc: it is empty"
