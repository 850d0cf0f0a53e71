"""The stations' put walls: which order has each slot, and for which more there is room.

An order gets its slot only at its first pick. One that needs several pods has a slot kept for it
meanwhile. Those that one pod finishes pass through a slot in turn, so they need only one for all.
"""

from itertools import count

from dispatcher.core.entities import OrderRecord, TaskRecord, TaskState
from dispatcher.core.state.order_book import OrderBook
from dispatcher.core.state.records import Records


class Walls:
    """The owner of the slots, which are numbered from 1."""

    def __init__(self, records: Records, orders: OrderBook) -> None:
        self._records, self._orders = records, orders

    def holders(self, station: str) -> dict[int, OrderRecord]:
        """By slot."""
        return {order.slot: order for order in self._orders.bound[station] if order.slot}

    def free_slot(self, station: str) -> int | None:
        taken = {*self.holders(station), *self._records.stations[station].uncleared}
        slots = self._records.site.station_settings[station].slots
        if slots is not None and len(taken) >= slots:
            return None
        return next(slot for slot in count(1) if slot not in taken)

    def size(self, station: str) -> int:
        """The slots that are planned with."""
        site, uncleared = self._records.site, self._records.stations[station].uncleared
        return site.station_settings[station].slots or site.order_params.most_slots + len(uncleared)

    def room(self, station: str) -> int:
        """The slots that no order has or has kept, without those that are about to be free."""
        kept = sum(not self.passes(order) for order in self._orders.bound[station])
        return self.size(station) - len(self._records.stations[station].uncleared) - kept

    def has_room(self, station: str, *, passes: bool) -> bool:
        """For one more order, which one pod may finish."""
        if (room := self.room(station)) != 1:
            return room > 1
        to_pass = (order for order in self._orders.bound[station] if order.slot is None)
        return (passes and self._is_quick(station)) or not any(map(self.passes, to_pass))

    def passes(self, order: OrderRecord) -> bool:
        """Whether a bound order needs a slot only for one visit: that to come, or that in hand."""
        tasks = self._orders.tasks_of(order)
        if not (tasks and self._is_quick(order.station or "")) or any(self._orders.unplaced(order)):
            return False
        if order.slot:
            return all(task.state is TaskState.QUEUED for task in tasks)
        return all(task.pod is tasks[0].pod for task in tasks)

    def order_of(self, task: TaskRecord) -> OrderRecord | None:
        """The order that still counts on this task's pick."""
        order = self._orders.by_id.get(task.part.order) if task.part else None
        return order if order and task.id in order.tasks else None

    def can_pick(self, task: TaskRecord) -> bool:
        """An order's task needs a slot, and an order that still wants it."""
        if task.part is None:
            return True
        order = self.order_of(task)
        return order is not None and bool(order.slot or self.free_slot(task.station))

    def slot_for(self, task: TaskRecord) -> int | None:
        """For a task that `can_pick`, whose order starts with it if it has not."""
        if not (task.part and (order := self.order_of(task))):
            return None
        if order.slot is None:
            order.slot, order.started = self.free_slot(task.station), self._records.now
            where = {"station": task.station, "slot": order.slot}
            self._records.emit("order_started", None, order=order.id, own=order.own, **where)
        task.part.slot = order.slot
        return order.slot

    def vacate(self, order: OrderRecord) -> None:
        """The order has ended."""
        if order.slot and order.station:
            self._records.changed_queues[order.station] = None
            if not self._is_quick(order.station):
                self._records.stations[order.station].uncleared += (order.slot,)

    def _is_quick(self, station: str) -> bool:
        """Whether a slot can be used again as soon as its order has ended."""
        return not self._records.site.station_settings[station].confirm_slots
