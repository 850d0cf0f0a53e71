"""How long things really take, against what the site file says."""

from math import exp, log

PRIOR_SAMPLES = 3  # the site file counts for this many observations
MEMORY = 30
WIDEST_RATIO = 1000.0
SETTLED = 10  # samples
MUCH_LONGER = 1.4


class Pace:
    """A running geometric mean of actual over nominal time, so one long stop does little."""

    def __init__(self) -> None:
        self.factor = 1.0
        self.spread = 0.0  # the mean surprise, as a share of the expected time
        self._samples = PRIOR_SAMPLES

    @property
    def is_settled(self) -> bool:
        return self._samples >= PRIOR_SAMPLES + SETTLED

    @property
    def excess(self) -> float | None:
        """The factor, if it is so high that the site file needs a look."""
        return round(self.factor, 1) if self.factor >= MUCH_LONGER else None

    def observe(self, actual: float, nominal: float) -> None:
        """Learn from one drive or pick."""
        if nominal <= 0:
            return
        ratio = min(max(actual / nominal, 1 / WIDEST_RATIO), WIDEST_RATIO)
        self._samples = min(self._samples + 1, MEMORY)
        surprise = log(ratio / self.factor)
        self.factor *= exp(surprise / self._samples)
        self.spread += (abs(surprise) - self.spread) / (self._samples - PRIOR_SAMPLES)
