"""A site's table of pods, and which of its pods a task means."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

from solver.model import Point


class Whereabouts(Protocol):
    """Where the pods are: at first by the tables, and later by the stored state."""

    def place_of(self, pod: str) -> Point | None:
        """`None` for a pod that is not known."""

    def pod_at(self, place: Point) -> str | None:
        """The pod that holds this place."""

    def pod_with(self, bin_name: str) -> str | None:
        """The pod that this bin is on."""


@dataclass(frozen=True)
class PodTable:
    """What `floor.pods` and `floor.places` say. Each position is that of a cell or a node."""

    pods: Mapping[str, Point]
    places: Sequence[Point]  # for storage, whether free or not
    named_bins: Mapping[str, str] = field(default_factory=dict)  # those that give their pod
    placed_bins: Mapping[str, str] = field(default_factory=dict)  # those that give its position
    faces: Mapping[str, str] = field(default_factory=dict)  # by bin

    def place_of(self, pod: str) -> Point | None:
        return self.pods.get(pod)

    def pod_at(self, place: Point) -> str | None:
        return self._holders.get(place)

    def pod_with(self, bin_name: str) -> str | None:
        return self.named_bins.get(bin_name) or self.placed_bins.get(bin_name)

    @cached_property
    def numbers(self) -> Mapping[Point, int]:
        """Each storage place's index in `places`."""
        return {place: number for number, place in enumerate(self.places)}

    @cached_property
    def _holders(self) -> Mapping[Point, str]:
        return {place: pod for pod, place in self.pods.items()}
