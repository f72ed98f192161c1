import pytest

from tests.helpers.files import write_adp


@pytest.mark.slow
def test_every_expected_position(adpviz, samples, expected):
    assert len(expected["navigation"]) == 12
    for place in expected["navigation"]:
        words = ("--lat", place["lat"], "--lon", place["lon"], "--json")
        (found,) = adpviz("probe", samples / place["file"], *words).objects
        assert (found["row"], found["col"]) == (place["row"], place["col"])
        assert (found["lat"], found["lon"]) == pytest.approx((place["lat"], place["lon"]), abs=0.001)
        assert (found["smoke"] != "none") == place["smoke"]


def test_either_way_of_writing_a_longitude_finds_the_plume_at_180(adpviz, samples):
    (path,) = (samples / "full-disk").glob("*G18*")
    for pair in ((180, -180), (180.2, -179.8)):
        first, second = (adpviz("probe", path, "--lat", 30, "--lon", lon, "--json").objects for lon in pair)
        assert first == second
        assert (first[0]["smoke"], first[0]["simulated"]) == ("high", True)


def test_the_card_says_what_hides_a_detection(adpviz, tmp_path):
    path = write_adp(tmp_path, smoke=1, dust=1, dqf=16, pqi2=2)
    status, out, _ = adpviz("probe", path, "--lat", 38.5, "--lon", -79.5)
    assert status == 0
    assert "Smoke: high confidence\n" in out
    assert "Dust: medium confidence, hidden by QC (sun glint)\n" in out
    assert "PQI2 bit 1     In sun glint: yes\n" in out


@pytest.mark.parametrize(
    ("lat", "lon", "cause"),
    [
        (10, -75, "10.000° N, 75.000° W is outside this scan"),
        (0, 100, "beyond this satellite's horizon"),
        (-122.7, 38.7, "--lat must be"),
        ("nan", 0, "--lat must be"),
        ("north", 0, "--lat"),
    ],
)
def test_a_place_that_cannot_be_probed_gets_one_line(adpviz, tmp_path, lat, lon, cause):
    status, out, (line,) = adpviz("probe", write_adp(tmp_path), "--lat", lat, "--lon", lon)
    assert status and not out and cause in line
