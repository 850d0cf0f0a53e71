"""The part of a `GuidedAdapter` that moves its robots, which is all that a `Pilot` asks for."""

from abc import abstractmethod
from collections.abc import Sequence

from adapters.clearances import distance_from
from adapters.client.adapter import Adapter
from adapters.client.way import Way
from adapters.messages import RoutePoint


class DrivingAdapter(Adapter):
    """An adapter that can drive a robot along a way, and stop it."""

    tolerance = 0.2  # metres by which `locate` may be off the robot's course

    @abstractmethod
    async def drive(self, robot: str, way: Way) -> None:
        """Drive through `way.ahead`, and call `way.reach()` at each point. Return once it stands.

        If more points are ahead by then, this is called again.
        """

    @abstractmethod
    async def stop(self, robot: str) -> None:
        """End whatever the robot does, also for an earlier process, and keep any pod lifted.

        Return once it stands, will not move by itself again, and `locate` shows where.
        """

    async def take_over(self, robot: str) -> None:
        """At the start: return once the robot stands, whatever an earlier process told it.

        Override it if the robot can be left to finish that. If it raises, `stop` follows.
        """
        await self.stop(robot)

    def metres_off(
        self, robot: str, at: tuple[float, float], course: Sequence[RoutePoint]
    ) -> float:
        """How far a place is from the way through these points. Override it for curved edges."""
        return distance_from(at, [(point.x, point.y) for point in course])

    def leeway(self, robot: str) -> float:
        """The metres that it may be off its course just now. Override it if it moves to dock."""
        return self.tolerance
