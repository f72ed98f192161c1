import json
from typing import NamedTuple

import pytest

from adpviz.cli.main import main
from tests.conftest import forget_open_files


class Outcome(NamedTuple):
    status: int
    out: str
    errors: list

    @property
    def objects(self):
        return [json.loads(line) for line in self.out.splitlines()]


@pytest.fixture
def adpviz(capsys):
    """Run the command's entry point."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return Outcome(status, out, err.splitlines())

    forget_open_files()
    return run
