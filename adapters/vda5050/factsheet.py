"""What a vehicle's factsheet says that it can take."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal, NamedTuple

Scope = Literal["INSTANT", "NODE", "EDGE"]
# What a rejection may mean: `theta` is required, or an empty list of optional fields is meant.
Guess = Literal["theta", "literal"]

_LONGEST_NUMBER = 9  # digits, so that it fits 32 bits


class Declared(NamedTuple):
    """An action that the vehicle supports. With no scopes or blocking types given, any will do."""

    type: str
    scopes: Sequence[str]
    blocking: Sequence[str]
    parameters: Mapping[str, str]  # the data type of each
    required: Sequence[str]

    def blocking_like(self, wanted: str) -> str:
        """The wanted blocking type, or else the strictest one that is allowed."""
        choice = (wanted, "HARD", "SOFT", "SINGLE", "NONE")
        return next((blocking for blocking in choice if blocking in self.blocking), wanted)


@dataclass(frozen=True)
class Limits:
    """Without a factsheet there are none."""

    # By the standard's names of arrays, such as "order.nodes", and "id" and "message" for texts.
    lengths: Mapping[str, float] = field(default_factory=dict)
    numerical_ids: bool = False
    order_interval: float = 0.0  # the least, in seconds
    state_interval: float = 0.0  # the least
    default_state_interval: float = 0.0
    supported: frozenset[str] | None = None  # optional fields, in lower case and without paths
    required: Sequence[str] = ()  # optional fields of an order, with their paths
    actions: Sequence[Declared] = ()

    @property
    def guesses(self) -> list[Guess]:
        return ["theta", "literal"] if self.supported == frozenset() else ["theta"]

    def guessing(self, guess: Guess | None) -> "Limits":
        if guess == "theta" and self.takes("theta"):
            return replace(self, required=(*self.required, "order.nodes.nodePosition.theta"))
        if guess == "literal" and not self.supported:
            # On a mere guess, no vehicle is left to cut across a curve.
            return replace(self, supported=frozenset({"trajectory"}))
        return self

    def most(self, name: str) -> float:
        return self.lengths.get(name) or inf

    def exceeded(self, lengths: Mapping[str, int]) -> str | None:
        """The first limit that these lengths break, in words."""
        for name, length in lengths.items():
            if length > self.most(name):
                return f"it allows a length of {self.most(name):g} for `{name}`, not {length}"
        return None

    def takes(self, optional_field: str) -> bool:
        """A factsheet that lists no field at all has most likely been left unfilled."""
        return not self.supported or optional_field.lower() in self.supported

    def needs(self, optional_field: str) -> bool:
        names = (path.rpartition(".")[2].lower() for path in self.required)
        return optional_field.lower() in names

    def declared(self, action_type: str, scope: Scope) -> Declared | None:
        alike = (action for action in self.actions if action.type == action_type)
        return next((one for one in alike if not one.scopes or scope in one.scopes), None)

    def offers(self, action_type: str, scope: Scope) -> bool:
        """Every vehicle has instant actions, so a list without any has been left unfilled too."""
        listed = [one for one in self.actions if scope != "INSTANT" or scope in one.scopes]
        return not listed or self.declared(action_type, scope) is not None

    def fit_id(self, name: str) -> str:
        """An id of our own making as it is, or else a number that stands for it."""
        if len(name) <= self.most("id") and not self.numerical_ids:
            return name
        least = 10 ** (int(min(self.most("id"), _LONGEST_NUMBER)) - 1)
        digest = int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest())
        return str(least + digest % (9 * least))
