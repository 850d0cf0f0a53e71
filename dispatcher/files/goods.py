"""What files of order lines and of stock share: the headings that exports give their columns."""

import re

from dispatcher.files.columns import Columns
from dispatcher.files.position_table import NUMBERED, PLACE_HEADINGS, POD_HEADINGS

_SKU = "sku|article|item|product|material|part|artikel|ean|gtin|商品|物料|[货貨]品"
_SKU_HEADINGS = f"({_SKU})(id|no|nr|number|nummer|code|[编編][码碼号號])?"
_UNITS = "qty|quantity|pcs|pieces|menge|anzahl|[数數]量"
USUAL = "sku", "units", "article", "item", "product", "qty", "quantity", "location", "bin"


def adopt_goods(columns: Columns, other_units: str) -> None:
    """Find the article and its units. `other_units` are words for those in this kind of file."""
    for headings in (f"sku{NUMBERED}", _SKU_HEADINGS):
        columns.adopt("sku", re.compile(headings))
    for headings in (_UNITS, f"({other_units})({_UNITS}|units)?|({_UNITS}|units)({other_units})"):
        columns.adopt("units", re.compile(headings))


def adopt_bins(columns: Columns) -> None:
    """Find the pod, or else the bin."""
    if not columns.gives("place"):
        columns.adopt("pod", POD_HEADINGS)
    if not columns.gives("pod"):
        columns.adopt("place", PLACE_HEADINGS)
