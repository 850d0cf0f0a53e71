"""The copy of the stock: what lies on each pod, and how much of that tasks have been promised."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from dispatcher.core.entities import ListedPod, Pod, PodState, StockRecord
from dispatcher.core.state.places import Places
from dispatcher.core.state.pods import Pods
from dispatcher.core.state.records import Records
from dispatcher.protocol.orders import MOST_STOCK, Line
from dispatcher.site.site import name_of_pod
from solver.model import Point

PLENTY = MOST_STOCK**2
KEPT = 32  # picks of one bin


class OnPod(NamedTuple):
    """What a placed line wants: whatever the warehouse system knows to be on this pod."""

    pod: str


Article = str | OnPod


class Shelves:
    """The owner of the stock. A pod is known by its name in `floor.pods`, or by its position."""

    def __init__(self, records: Records, pods: Pods, places: Places | None) -> None:
        self._records, self._pods, self._places = records, pods, places
        self._bins: dict[str, StockRecord] = {}
        self._by_pod: dict[str, dict[str, tuple[StockRecord, ...]]] = {}
        self._by_sku: dict[str, dict[str, None]] = {}
        self._totals: Counter[str] = Counter()  # on the pods that are not `_gone`
        self._promised: Counter[str] = Counter()  # by field
        self._supplies: dict[str, Mapping[str, int]] = {}
        self._unlisted: dict[str, Pod] = {}
        self._gone: set[str] = set()
        self._strangers: tuple[int, set[str]] = -1, set()  # as of so many listed pods

        self.bins: Mapping[str, StockRecord] = self._bins  # by field
        self.changed: dict[Article, None] = {}  # other than by a pick. The order book takes them
        self.version = 0  # it grows with each such change

    def name_of(self, pod: Pod) -> str:
        return pod.id if isinstance(pod, ListedPod) else name_of_pod(pod.at)

    def home_of(self, goods: Line | StockRecord) -> str:
        """The pod of a bin, by today's tables."""
        site, place = self._records.site, goods.place or ""
        if table := site.pods:
            return table.named_bins.get(place) or goods.pod or table.placed_bins.get(place, place)
        if (at := site.places.get(given := goods.place or goods.pod or "")) is None:
            return given
        pod = self._pods.at(at, given)
        self._unlisted[name := self.name_of(pod)] = pod
        return name

    def pod(self, name: str) -> Pod | None:
        """`None` if it is lost, or the site no longer has it."""
        pod = (self._places.pods if self._places else self._unlisted).get(name)
        return None if pod is None or pod.state is PodState.LOST else pod

    def positions(self, names: Iterable[str]) -> dict[str, Point]:
        """Of those that `pod` would return, which is slow for thousands."""
        pods, lost = self._places.pods if self._places else self._unlisted, PodState.LOST
        return {name: pod.at for name in names if (pod := pods.get(name)) and pod.state is not lost}

    def total(self, article: Article) -> int:
        if isinstance(article, OnPod):
            return PLENTY if self.pod(article.pod) else 0
        return self._totals[article]

    def skus_on(self, pod: str) -> Collection[str]:
        return self._by_pod.get(pod, ())

    def bins_of(self, pod: str, sku: str | None) -> tuple[StockRecord, ...]:
        return self._by_pod.get(pod, {}).get(sku or "", ())

    def free(self, stock: StockRecord) -> int:
        """The units that no task has. Below 0 if a count has left too few for its tasks."""
        return stock.units - (self._promised.get(stock.key, 0) if self._promised else 0)

    def supply(self, article: Article) -> Mapping[str, int]:
        """By pod, the units that no task has. The result never changes, so a search may keep it."""
        if isinstance(article, OnPod):
            return {article.pod: MOST_STOCK} if self.pod(article.pod) else {}
        if (supply := self._supplies.get(article)) is None:
            supply = self._supplies[article] = dict(self._free_by_pod(article))
        return supply

    def promise(self, field: str | None, units: int) -> None:
        """Keep units for a task or, with a negative number, let them go."""
        if field is None:
            return
        self._promised[field] += units
        if not self._promised[field]:
            del self._promised[field]
        if stock := self._bins.get(field):
            self._supplies.pop(stock.sku, None)

    def add(self, stock: StockRecord) -> None:
        pod = self.home_of(stock)
        self._bins[stock.key] = stock
        self._by_pod.setdefault(pod, {})[stock.sku] = (*self.bins_of(pod, stock.sku), stock)
        self._by_sku.setdefault(stock.sku, {})[pod] = None
        self._note(stock, stock.units)

    def remove(self, field: str) -> None:
        """For a standby, which then adds the record as it is now."""
        if stock := self._bins.pop(field, None):
            others = (
                one for one in self.bins_of(self.home_of(stock), stock.sku) if one is not stock
            )
            self._by_pod[self.home_of(stock)][stock.sku] = tuple(others)
            self._note(stock, -stock.units)

    def count(self, stock: StockRecord, units: int, counted: float) -> None:
        """It held so many at that time."""
        units = max(0, units - sum(picked for at, picked in stock.picks if at > counted))
        self._note(stock, units - stock.units)
        stock.units = units
        self.note_change(stock.sku)

    def note_change(self, sku: str) -> None:
        """There is more or less of it than the orders have counted on."""
        self.changed[sku] = None
        self.version += 1

    def take(self, stock: StockRecord, units: int, *, empties: bool) -> None:
        """A pick. One that `empties` the bin also outweighs every count that was taken before."""
        picks = [*stock.picks, (self._records.now, PLENTY if empties else units)]
        if len(picks) > KEPT:  # as one pick at the later time, which can bring no unit back
            picks[:2] = [(picks[1][0], min(PLENTY, picks[0][1] + picks[1][1]))]
        units = stock.units if empties else min(units, stock.units)
        self._note(stock, -units)
        stock.units, stock.picks = stock.units - units, tuple(picks)

    def review_pods(self) -> None:
        """The stock of a pod that is lost counts again once that is found."""
        if self._strangers[0] != self._records.record.pods:
            known = self._places.pods if self._places else self._unlisted
            self._strangers = self._records.record.pods, self._by_pod.keys() - known.keys()
        lost = (pod for pod in self._pods.troubled if pod.state is PodState.LOST)
        gone = {*map(self.name_of, lost), *self._strangers[1]}
        for pod in sorted(gone ^ self._gone):
            for sku, bins in self._by_pod.get(pod, {}).items():
                self._totals[sku] += sum(one.units for one in bins) * (-1 if pod in gone else 1)
                self._supplies.pop(sku, None)
            self.changed |= dict.fromkeys((*self.skus_on(pod), OnPod(pod)))
            self.version += 1
        self._gone = gone

    def _free_by_pod(self, sku: str) -> Iterator[tuple[str, int]]:
        for pod in self._by_sku.get(sku, ()):
            units = sum(max(0, self.free(stock)) for stock in self._by_pod[pod][sku])
            if units and pod not in self._gone:
                yield pod, units

    def _note(self, stock: StockRecord, more: int) -> None:
        self._supplies.pop(stock.sku, None)
        if not (self._gone and self.home_of(stock) in self._gone):
            self._totals[stock.sku] += more
