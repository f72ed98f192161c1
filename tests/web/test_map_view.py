"""The map component's side of the session."""

import asyncio

import pytest
from bokeh.document import Document
from panel.io import document as panel_document
from panel.io.state import set_curdoc

from tests.helpers.files import write_adp


@pytest.mark.parametrize("is_stranded", [True, False])
def test_a_change_left_in_panels_queue_is_followed_by_one_that_sends_it(open_page, tmp_path, is_stranded):
    page, document = open_page(write_adp(tmp_path, smoke=1).parent), Document()
    if is_stranded:
        panel_document._WRITE_MSGS[document] = {}

    async def change():
        with set_curdoc(document):
            page.state.confidence = "high"
            await page.session.tasks.finished()
            await asyncio.sleep(0.4)

    page.do(change, wait=False)
    assert (page.parts["map"].heartbeat > 0) == is_stranded
