"""Driving one vehicle. It is the same with traffic control on or off: the way becomes the base."""

from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager

import structlog

from adapters.client import CommandError, Link, Way
from adapters.messages import RoutePoint
from adapters.running import first_to_end
from adapters.vda5050.charging import charge_to
from adapters.vda5050.delivery import LOST, Delivery, OrderRejectedError, Watch, deliver
from adapters.vda5050.drafting import Drafter
from adapters.vda5050.memory import Memory
from adapters.vda5050.orders import Order
from adapters.vda5050.state import State
from adapters.vda5050.stopping import come_to_a_stand, come_to_rest, make_ready, stop_charging
from adapters.vda5050.vehicle import Vehicle

IsNear = Callable[[tuple[float, float], Sequence[RoutePoint]], bool]

log = structlog.get_logger()


class Driver:
    def __init__(
        self, robot: str, vehicle: Vehicle, drafter: Drafter, link: Link, memory: Memory
    ) -> None:
        self.memory = memory
        self.engaged = True  # an order that the vehicle holds is being looked after
        self._robot, self._vehicle, self._drafter, self._link = robot, vehicle, drafter, link
        self._limits = vehicle.limits  # under which its latest order was written
        vehicle.on_state = self._follow

    async def take_over(self) -> None:
        """Let the vehicle finish the order of an earlier process, and cancel any other."""
        async with self._engagement():
            state, delivery = await self._vehicle.contact(), self.memory.delivery
            if delivery and self.memory.is_under_way:
                forgot = not (delivery.taken or state.order_id or state.last_node_id)
                if delivery.work and forgot and state.loaded is not (delivery.work.type == "drop"):
                    raise CommandError(f"{LOST}, and may have done its {delivery.work.type}")
                await deliver(self._vehicle, delivery)
                await self._see_through(delivery)
            elif state.base_left or (delivery and not delivery.done):
                await self.stop()
            await come_to_a_stand(self._vehicle)

    async def drive(self, way: Way, is_near: IsNear) -> None:
        vehicle, watch = self._vehicle, Watch(self._vehicle)
        due: deque[tuple[str, int]] = deque()  # the released ones of `way.ahead`
        async with self._engagement():
            while way.ahead:
                state, delivery = await vehicle.contact(), self.memory.delivery
                if due and delivery:
                    watch.check(delivery, state)
                    if delivery.done:
                        await come_to_a_stand(vehicle)
                    self._report_progress(way, due, delivery, is_near)
                if order := await self._release(way, len(due)):
                    due += order.steps[1:]
                elif way.ahead and vehicle.state is state:
                    await first_to_end(vehicle.news(vehicle.patience.settle), way.changed())

    async def work(self, command_id: str, kind: str, point: RoutePoint) -> None:
        """Pick, drop or start charging where the vehicle stands, in an order of its own."""
        if self.memory.ordered == command_id and kind != "startCharging":
            raise CommandError(f"the vehicle's {kind} was begun, and was not seen to finish")

        def draft(state: State, first_try: bool) -> Order:
            order = self._drafter.opening(state, point, self._served)
            # It has yet to turn to the node's theta, or may take the node to be passed already.
            unturned = self._served != order.end.id and order.end.theta is not None
            apart = first_try and (unturned or state.last_node == order.steps[0])
            return self._drafter.working(state, order, point, kind, apart=apart)

        async with self._engagement():
            await self._see_through(await self._begin(draft, work_for=command_id))

    async def charge(self, command_id: str, point: RoutePoint, until: float) -> None:
        if not (await self._vehicle.contact()).charging:
            await self.work(command_id, "startCharging", point)
        await charge_to(self._vehicle, min(until, 100.0))

    async def stop(self) -> None:
        async with self._engagement():
            if delivery := self.memory.delivery:
                delivery.withdrawn = delivery.closed = True
                self._save()
            in_doubt = delivery is not None and not delivery.taken
            if await come_to_rest(self._vehicle, in_doubt=in_doubt):
                self.memory.delivery = delivery if delivery and delivery.done else None
                self._save()
            await stop_charging(self._vehicle)

    def _report_progress(
        self, way: Way, due: deque[tuple[str, int]], delivery: Delivery, is_near: IsNear
    ) -> None:
        """Just after a new order, a state's last node can still be that of the order before."""
        if (state := self._vehicle.state) is None or state.position is None:
            return
        waiting = {node.sequence_id for node in state.node_states}
        passed = 0
        if delivery.done:
            passed = len(due)
        elif state.last_node in due and state.last_node_sequence_id not in waiting:
            passed = min(due.index(state.last_node) + 1, len(due) - 1)
        for _ in range(passed):
            # A vehicle may count a node as passed well before it gets there.
            if way.guided and not (delivery.done or is_near(state.position.at, way.ahead)):
                return
            due.popleft()
            way.reach()

    async def _release(self, way: Way, released: int) -> Order | None:
        """Give the vehicle more of the way, if there is more and it can take it now."""
        if len(way.ahead) <= released:
            return None
        if order := await self._update(way, released):
            return order
        if released:
            return None

        def draft(state: State, first_try: bool) -> Order:
            order = self._drafter.opening(state, way.last, self._served)
            horizon = self._horizon(way) if first_try else ()
            longer = self._drafter.extend(state, order, way.ahead, horizon)
            assert longer
            return longer

        return (await self._begin(draft, guided=way.guided)).order

    async def _update(self, way: Way, released: int) -> Order | None:
        vehicle, delivery, state = self._vehicle, self.memory.delivery, self._vehicle.state
        if not (state and delivery and delivery.is_held_in(state)):
            return None
        if delivery.closed or vehicle.upset:
            return None
        if vehicle.hindrance or state.held or state.charging or vehicle.limits != self._limits:
            return None
        if not released:
            at_stitch = state.last_node == delivery.order.steps[-1] and not state.base_left
            if not (at_stitch and delivery.order.end.id == self._drafter.name_of(way.last)):
                return None
        if (seconds := vehicle.seconds_to_order) > 0:
            if released:
                return None
            await vehicle.news(seconds)
            return await self._update(way, released)
        stitch = self._drafter.continuing(delivery.order)
        order = self._drafter.extend(state, stitch, way.ahead[released:], self._horizon(way))
        try:
            return order and (await self._send(state, order, guided=way.guided)).order
        except OrderRejectedError as error:
            log.warning("a new order will follow", robot=self._robot, cause=str(error))
            delivery.closed = True
            self.memory.refuses_horizon |= bool(delivery.order.horizon)
            self._follow(await vehicle.contact())
            return None

    async def _begin(
        self,
        draft: Callable[[State, bool], Order],
        *,
        guided: bool = False,
        work_for: str | None = None,
    ) -> Delivery:
        """Send a new order, and if that is rejected a plainer one with `theta` on every node."""
        drafter, had_theta = self._drafter, self._drafter.with_theta
        try:
            state = await make_ready(self._vehicle)
            return await self._send(state, draft(state, True), guided=guided, work_for=work_for)
        except OrderRejectedError as error:
            log.warning("trying with theta on every node", robot=self._robot, cause=str(error))
            state, drafter.with_theta = await make_ready(self._vehicle), True
            try:
                return await self._send(
                    state, draft(state, False), guided=guided, work_for=work_for
                )
            except CommandError:
                drafter.with_theta = had_theta
                raise error from None

    async def _send(
        self, state: State, order: Order, *, guided: bool, work_for: str | None = None
    ) -> Delivery:
        memory = self.memory
        before = memory.delivery, memory.ordered
        work = order.end.actions[-1] if work_for else None
        delivery = Delivery.after(state, order, work, guided=guided)
        memory.delivery, memory.ordered = delivery, work_for or memory.ordered
        self._vehicle.upset, self._limits = None, self._vehicle.limits
        if work_for and memory.sensed:
            memory.carries = None  # if the outcome is not seen, its sensor knows best
        self._save()
        await self._link.flush()
        try:
            await deliver(self._vehicle, delivery)
        except OrderRejectedError:
            memory.delivery, memory.ordered = before
            self._save()
            raise
        return delivery

    async def _see_through(self, delivery: Delivery) -> None:
        watch = Watch(self._vehicle)
        while True:
            watch.check(delivery, await self._vehicle.contact())
            if delivery.done:
                return
            await self._vehicle.news()

    def _horizon(self, way: Way) -> Sequence[RoutePoint]:
        return () if self.memory.refuses_horizon else way.horizon

    @property
    def _served(self) -> str | None:
        delivery = self.memory.delivery
        return delivery.order.end.id if delivery and delivery.done else None

    def _follow(self, state: State) -> None:
        if self.memory.follow(state, upset=self._vehicle.upset is not None):
            self._save()

    def _save(self) -> None:
        self.memory.save(self._link, self._robot)

    @asynccontextmanager
    async def _engagement(self) -> AsyncIterator[None]:
        self.engaged = True
        try:
            yield
        finally:
            self.engaged = False
