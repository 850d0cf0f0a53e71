"""Where a simulated robot has been."""

from typing import NamedTuple


class Mark(NamedTuple):
    """Where a robot was at one time."""

    time: float
    x: float
    y: float
    loaded: bool


class Track(list[Mark]):
    """Between two marks the robot stands, or drives straight at one speed."""

    def mark(self, time: float, at: tuple[float, float], loaded: bool) -> None:
        new = Mark(round(time, 6), round(at[0], 6), round(at[1], 6), loaded)
        if self and new == self[-1]:
            return
        if len(self) > 1 and self[-2][1:] == self[-1][1:] and new[1:3] == self[-1][1:3]:
            self.pop()  # the stop goes on
        self.append(new)
