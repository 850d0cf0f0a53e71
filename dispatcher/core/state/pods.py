"""Which pods are out, with which robots, and which are held by a fault."""

from collections.abc import Set

from dispatcher.core.records import Errand, RobotRecord


class Pods:
    def __init__(self) -> None:
        self._claims: dict[str, dict[RobotRecord, None]] = {}
        self._changed: dict[str, None] = {}

    @property
    def claimed(self) -> Set[str]:
        """The pods that some robot has an errand for, even one that was given up on."""
        return self._claims.keys()

    def errands(self, pod: str) -> list[tuple[RobotRecord, Errand]]:
        """The errands that have this pod out."""
        return [
            (robot, errand)
            for robot in self._claims.get(pod, ())
            for errand in (robot.errand, robot.stray)
            if errand and errand.pod == pod and not errand.given_up
        ]

    def holders(self, pod: str) -> list[RobotRecord]:
        return [robot for robot, _ in self.errands(pod)] if pod in self._claims else []

    def fault(self, pod: str) -> str | None:
        if pod not in self._claims:
            return None
        return next((errand.fault for _, errand in self.errands(pod) if errand.fault), None)

    def claim(self, robot: RobotRecord, errand: Errand) -> None:
        self._claims.setdefault(errand.pod, {})[robot] = None

    def end_errand(self, robot: RobotRecord, errand: Errand) -> None:
        self.set_fault(errand, None)
        if robot.errand is errand:
            robot.errand = None
        else:
            robot.stray = None
        if not any(other and other.pod == errand.pod for other in (robot.errand, robot.stray)):
            del self._claims[errand.pod][robot]
            if not self._claims[errand.pod]:
                del self._claims[errand.pod]

    def set_fault(self, errand: Errand, fault: str | None) -> None:
        if errand.fault != fault:
            errand.fault = fault
            self._changed[errand.pod] = None

    def take_changed(self) -> list[str]:
        """The pods that a fault has taken hold of, or let go, since the last call."""
        changed, self._changed = list(self._changed), {}
        return changed
