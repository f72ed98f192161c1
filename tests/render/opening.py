"""Test files as adpviz's handles on them."""

from adpviz.data.containers import members
from adpviz.data.folder import scan_by_contents
from adpviz.products.adp import AdpScan
from tests.files import write_adp


def scan_of(path):
    return scan_by_contents(members(path)[0], path)


def adp_scan(folder, **fields):
    return AdpScan(scan_of(write_adp(folder, **fields)))
