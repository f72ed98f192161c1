"""Smoke and dust as NOAA's GOES satellites detect them."""

from typing import TYPE_CHECKING, Any

from adpviz.errors import AdpvizError

if TYPE_CHECKING:
    from adpviz.products.adp.dataset import open_adp

__version__ = "0.1.0"
__all__ = ["AdpvizError", "open_adp"]


def __getattr__(name: str) -> Any:
    # xarray takes half a second to import, and the command line rarely needs it.
    if name == "open_adp":
        from adpviz.products.adp.dataset import open_adp

        return open_adp
    raise AttributeError(f"module 'adpviz' has no attribute {name!r}")
