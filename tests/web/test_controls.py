"""The widgets, the state and the address, in step with each other."""

from datetime import timedelta

import pytest

from tests.helpers.files import NOON, write_adp


@pytest.fixture
def folder(tmp_path):
    for minutes in (0, 10):
        write_adp(tmp_path, start=NOON + timedelta(minutes=minutes), smoke=1, dqf=8)
    write_adp(tmp_path, sector="m2", dust=1, pqi1=12)
    return tmp_path


def test_a_widget_changes_the_state_the_address_and_the_map(open_page, folder):
    page = open_page(folder).choose("confidence", "top2")
    assert (page.state.confidence, page.keys) == ("top2", {"confidence": "top2"})
    (pane,) = page.parts["map"].scene["panes"]
    assert "confidence=top2" in pane["layers"][-1]["query"]
    assert "All 2,000 detections in view are below this confidence." in page.said


def test_a_parameter_moves_its_widget(open_page, folder):
    page = open_page(folder).set(sector="m2", qc=["view"], span=timedelta(minutes=45))
    assert [page.widget(name).value for name in ("sector", "qc-sun", "qc-view", "span")] == [
        "m2",
        False,
        True,
        "45m",
    ]
    assert page.text("hides").startswith("would hide 2,000 px")
