"""Driving one vehicle. It is the same with traffic control on or off: the way becomes the base."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from math import dist

import structlog

from adapters.client import CommandError, Link, Way
from adapters.messages import RoutePoint
from adapters.running import first_to_end
from adapters.vda5050.charging import charge_to, start_at_once
from adapters.vda5050.delivery import LOADS, LOST, Delivery, Watch, deliver
from adapters.vda5050.drafting import Drafter
from adapters.vda5050.fitting import unlisted
from adapters.vda5050.memory import Memory
from adapters.vda5050.orders import ON_NODE, Order
from adapters.vda5050.rejections import OrderIgnoredError, OrderRejectedError
from adapters.vda5050.state import State
from adapters.vda5050.stopping import come_to_a_stand, come_to_rest, make_ready, stop_charging
from adapters.vda5050.vehicle import Vehicle

IsNear = Callable[[tuple[float, float], Sequence[RoutePoint]], bool]

_DEEPEST_DOCK = 2.0  # metres; from further away, no way back to a node is invented

log = structlog.get_logger()


class Driver:
    """Turns one vehicle's ways and actions into orders, and follows them."""

    def __init__(
        self, robot: str, vehicle: Vehicle, drafter: Drafter, link: Link, memory: Memory
    ) -> None:
        self.memory = memory
        self.engaged = True  # an order that the vehicle holds is being looked after
        self._robot, self._vehicle, self._drafter, self._link = robot, vehicle, drafter, link
        self._limits = vehicle.limits  # under which its latest order was written
        self._at_work = False
        self._watch = Watch(vehicle)  # of its latest drive
        vehicle.on_state = self._follow

    @property
    def is_docking(self) -> bool:
        """An action at a node may take the vehicle off it, as into a pod's place or a charger."""
        state = self._vehicle.state
        return self._at_work or (state is not None and self._watch.is_blocked_in(state))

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
        vehicle, self._watch = self._vehicle, Watch(self._vehicle)
        due: deque[tuple[str, int]] = deque()  # the released ones of `way.ahead`
        async with self._engagement():
            while way.ahead:
                state, delivery = await vehicle.contact(), self.memory.delivery
                if due and delivery:
                    self._watch.check(delivery, state)
                    if delivery.done:
                        await come_to_a_stand(vehicle)
                    self._report_progress(way, due, delivery, is_near)
                if order := await self._release(way, len(due)):
                    due += order.steps[1:]
                elif way.ahead and vehicle.state is state:
                    await first_to_end(vehicle.news(vehicle.patience.settle), way.changed())

    async def handle(
        self, command_id: str, kind: str, point: RoutePoint, face: str | None = None
    ) -> None:
        """Pick, turn or drop the pod where the vehicle stands."""
        async with self._docked(point):
            await self._work(command_id, kind, point, face)

    async def charge(self, command_id: str, point: RoutePoint, until: float) -> None:
        async with self._docked(point):
            state = await self._vehicle.contact()
            if not (state.charging or await start_at_once(self._vehicle)):
                await self._work(command_id, "startCharging", point)
            await charge_to(self._vehicle, min(until, 100.0), state.level or 0.0)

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

    async def _work(
        self, command_id: str, kind: str, point: RoutePoint, face: str | None = None
    ) -> None:
        """A pick, a turn, a drop or the start of a charge has an order of its own."""
        if self.memory.ordered == command_id and kind in LOADS:
            raise CommandError(f"the vehicle's {kind} was begun, and was not seen to finish")

        def draft(state: State, first_try: bool) -> Order:
            order = self._drafter.opening(state, point, self._served)
            # It has yet to turn to the node's theta, or may take the node to be passed already.
            unturned = self._served != order.end.id and order.end.theta is not None
            apart = first_try and (unturned or state.last_node == order.steps[0])
            return self._drafter.working(state, order, point, kind, face, apart=apart)

        async with self._engagement():
            await self._see_through(await self._begin(draft, work_for=command_id))

    async def _undock(self, point: RoutePoint) -> None:
        """The standard does not say that a vehicle comes back to its node by itself."""
        vehicle = self._vehicle

        def is_beside(state: State) -> bool:
            off = dist(state.position.at, (point.x, point.y)) if state.position else 0.0
            return ON_NODE < off <= _DEEPEST_DOCK and not (vehicle.hindrance or vehicle.upset)

        if not (vehicle.state and is_beside(vehicle.state)):
            return
        async with self._engagement():
            try:
                await come_to_a_stand(vehicle)
                if is_beside(await vehicle.contact()):
                    back = await self._begin(lambda state, _: self._drafter.undocking(state, point))
                    await self._see_through(back)
                    await come_to_a_stand(vehicle)
            except CommandError as error:  # the work is done all the same
                log.warning("it stays beside its node", robot=self._robot, cause=str(error))
                await self.stop()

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
            longer = self._drafter.extend(state, order, way.ahead, horizon, guided=way.guided)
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
        ahead, horizon = way.ahead[released:], self._horizon(way)
        order = self._drafter.extend(state, stitch, ahead, horizon, guided=way.guided)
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
        """Send a new order. If it is rejected, try a plainer one with each guess at the cause."""
        vehicle, known = self._vehicle, self._vehicle.guess
        causes: list[str] = []
        try:
            for guess in (known, *vehicle.guesses):
                state = await make_ready(vehicle)
                vehicle.assume(guess)
                order = draft(state, not causes)
                try:
                    return await self._send(state, order, guided=guided, work_for=work_for)
                except OrderRejectedError as error:
                    log.warning("an order was rejected", robot=self._robot, cause=str(error))
                    causes = causes or [str(error)]
            if names := unlisted(vehicle.encode(order), vehicle.limits):
                causes.append(f"its factsheet does not list `{'`, `'.join(names)}`")
        except CommandError as error:
            causes = causes or [str(error)]
        except asyncio.CancelledError:
            vehicle.assume(known)
            raise
        vehicle.assume(known)
        raise CommandError("; ".join(causes))

    async def _send(
        self, state: State, order: Order, *, guided: bool, work_for: str | None = None
    ) -> Delivery:
        memory = self.memory
        before = memory.delivery, memory.ordered
        work = order.end.actions[-1] if work_for else None
        delivery = Delivery.after(state, order, work, guided=guided)
        memory.delivery, memory.ordered = delivery, work_for or memory.ordered
        self._vehicle.upset, self._limits = None, self._vehicle.limits
        if work and work.type in LOADS and memory.sensed:
            memory.carries = None  # if the outcome is not seen, its sensor knows best
        self._save()
        await self._link.flush()
        try:
            await deliver(self._vehicle, delivery)
        except OrderRejectedError as error:
            if isinstance(error, OrderIgnoredError) and not order.update_id:
                rests = await come_to_rest(self._vehicle, in_doubt=True)
                if delivery.taken or not rests:
                    raise CommandError(str(error)) from None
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
    async def _docked(self, point: RoutePoint) -> AsyncIterator[None]:
        self._at_work = True
        try:
            yield
            await self._undock(point)
        finally:
            self._at_work = False

    @asynccontextmanager
    async def _engagement(self) -> AsyncIterator[None]:
        self.engaged = True
        try:
            yield
        finally:
            self.engaged = False
