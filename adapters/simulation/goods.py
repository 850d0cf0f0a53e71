"""What the pickers of a site know of its goods."""


class Goods:
    """A pod has all that is asked of it, unless it is known to have less."""

    def __init__(self) -> None:
        self.left: dict[tuple[str | None, str | None], int] = {}  # by pod and article
        self.of_orders: set[str] = set()  # tasks that have been sent

    def take(self, pod: str | None, sku: str | None, units: int) -> int:
        """Returns the units that were found. A pod that proves empty is taken to be refilled."""
        if (left := self.left.pop((pod, sku), None)) is None:
            return units
        if left >= units:
            self.left[pod, sku] = left - units
        return min(left, units)
