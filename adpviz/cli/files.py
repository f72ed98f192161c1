"""The FILE arguments: each scan in the files, archives and folders that a command is given."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from adpviz.cli.output import complain
from adpviz.errors import AdpvizError

if TYPE_CHECKING:
    from adpviz.data.scans import Scan

T = TypeVar("T")


def each_file(
    paths: Sequence[Path], work: Callable[["Scan"], T], products: Sequence[str] = ("ADP",)
) -> Iterator[T | None]:
    """Work on each scan of these products in files, archives or folders. A bad one gets a line, and None.

    A case's folder or archive also holds imagery and other products, and those are passed over.
    """
    from adpviz.data.containers import looks_like_data, members
    from adpviz.data.folder import scan_by_contents, walk

    for given in paths:
        found = [given]
        if given.is_dir():
            found = [
                path for path in walk([given]) if looks_like_data(path.name) and _may_be(products, path.name)
            ]
        if not found:
            complain(f"{given}: the folder holds no {products[0]} files")
            yield None
        for path in found:
            try:
                inside = members(path)
            except AdpvizError as error:
                complain(error)
                yield None
                continue
            for member in [member for member in inside if _may_be(products, member.label)] or inside:
                try:
                    yield work(scan_by_contents(member, path))
                except AdpvizError as error:
                    complain(error)
                    yield None


def _may_be(products: Sequence[str], label: str) -> bool:
    from adpviz.data.extras import kind_by_start
    from adpviz.data.names import parse_name

    name = parse_name(label.rpartition("/")[2])
    return name.product in products if name else not kind_by_start(label, b"")
