"""What a vehicle's factsheet says that it can take."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from math import inf

_LONGEST_NUMBER = 9  # digits, so that it fits 32 bits


@dataclass(frozen=True)
class Limits:
    """Without a factsheet there are none."""

    # By the standard's names of arrays, such as "order.nodes", and "id" and "message" for texts.
    lengths: Mapping[str, float] = field(default_factory=dict)
    numerical_ids: bool = False
    order_interval: float = 0.0  # the least, in seconds
    # Optional fields of an order, in lower case and without their paths.
    supported: frozenset[str] = frozenset()
    required: frozenset[str] = frozenset()

    def most(self, name: str) -> float:
        return self.lengths.get(name) or inf

    def exceeded(self, lengths: Mapping[str, int]) -> str | None:
        """The first limit that these lengths break, in words."""
        for name, length in lengths.items():
            if length > self.most(name):
                return f"it allows a length of {self.most(name):g} for `{name}`, not {length}"
        return None

    def takes(self, optional_field: str) -> bool:
        """A factsheet that lists no field at all has only been left unfilled."""
        return not self.supported or optional_field.lower() in self.supported

    def needs(self, optional_field: str) -> bool:
        return optional_field.lower() in self.required

    def fit_id(self, name: str) -> str:
        """An id of our own making as it is, or else a number that stands for it."""
        if len(name) <= self.most("id") and not self.numerical_ids:
            return name
        least = 10 ** (int(min(self.most("id"), _LONGEST_NUMBER)) - 1)
        digest = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())
        return str(least + digest % (9 * least))
