"""The connection to the MQTT broker, kept up for as long as the adapter runs."""

import asyncio
from collections.abc import Collection, Mapping

import aiomqtt
import structlog
from aiomqtt.exceptions import MqttConnectError

from adapters.client import together
from adapters.errors import RefusedError
from adapters.streams import Backoff
from adapters.vda5050.broker import Broker
from adapters.vda5050.codecs import Message
from adapters.vda5050.vehicle import Vehicle

_KEEPALIVE = 15  # seconds, as the standard suggests
_QOS = {"state": 0, "connection": 1, "factsheet": 0}
_FIRST_FAILURE_CODE = 0x80
_HANG_UPS = ("reset by peer", "Operation timed out", "[SSL")

log = structlog.get_logger()


class BrokerConnection:
    """The transport over MQTT."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._outgoing: asyncio.Queue[Message] | None = None
        self._has_connected = False

    def publish(self, message: Message) -> None:
        """Nothing is kept for later: by then it might no longer be safe to send."""
        if self._outgoing is not None:
            self._outgoing.put_nowait(message)

    async def run(self, vehicles: Collection[Vehicle]) -> None:
        """Raises `RefusedError` if the first connection is refused. Later ones are tried again."""
        backoff = Backoff("the MQTT broker")
        by_topic = {vehicle.address.topic(""): vehicle for vehicle in vehicles}
        while True:
            try:
                async with self._client() as client:
                    await self._subscribe(client, vehicles)
                    _heed_cancel()
                    self._has_connected = True
                    backoff.reset()
                    log.info("connected to the broker", host=self._broker.host)
                    await self._exchange(client, by_topic)
            except (aiomqtt.MqttError, OSError) as error:
                if not self._has_connected and (refusal := _refusal(error, self._broker)):
                    raise RefusedError(refusal) from None
                _heed_cancel()
                await backoff.wait(self._with_advice(error))

    def _with_advice(self, error: Exception) -> Exception:
        if self._has_connected or not any(words in str(error) for words in _HANG_UPS):
            return error
        return OSError(f"{error}; {self._broker.hang_up_advice}")

    def _client(self) -> aiomqtt.Client:
        broker = self._broker
        return aiomqtt.Client(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            identifier=broker.client_id,
            tls_context=broker.tls,
            transport="websockets" if broker.websocket_path else "tcp",
            websocket_path=broker.websocket_path,
            keepalive=_KEEPALIVE,
        )

    async def _subscribe(self, client: aiomqtt.Client, vehicles: Collection[Vehicle]) -> None:
        fleets = {vehicle.address._replace(serial="+") for vehicle in vehicles}
        topics = {fleet.topic(name): name for fleet in fleets for name in _QOS}
        for topic, name in topics.items():
            (granted,) = await client.subscribe(topic, _QOS[name])
            if getattr(granted, "value", granted) < _FIRST_FAILURE_CODE:
                continue
            refusal = f"the MQTT broker does not let us subscribe to {topic}"
            if name != "factsheet":
                raise PermissionError(refusal)
            log.warning(refusal)

    async def _exchange(self, client: aiomqtt.Client, vehicles: Mapping[str, Vehicle]) -> None:
        outgoing = self._outgoing = asyncio.Queue()

        async def send() -> None:
            while True:
                message = await outgoing.get()
                await client.publish(message.topic, message.payload)
                _heed_cancel()

        async def receive() -> None:
            async for message in client.messages:
                sender, _, name = message.topic.value.rpartition("/")
                if vehicle := vehicles.get(f"{sender}/"):
                    vehicle.receive(name, message.payload, retained=message.retain)

        try:
            for vehicle in vehicles.values():
                vehicle.ask_for_state()
            # In a task of its own: before Python 3.13 a failed group leaves its task `cancelling`.
            await asyncio.create_task(together(send(), receive()))
        finally:
            self._outgoing = None
            for vehicle in vehicles.values():
                vehicle.lose_contact("the broker is out of reach")


def _heed_cancel() -> None:
    """aiomqtt loses a cancellation that coincides with a reply, or with an error of its own."""
    if (task := asyncio.current_task()) and task.cancelling():
        raise asyncio.CancelledError


def _refusal(error: Exception, broker: Broker) -> str | None:
    if isinstance(error, PermissionError):
        return str(error)
    if isinstance(error, MqttConnectError) and "unavailable" not in str(error).lower():
        return f"the MQTT broker refused us ({error}); check the user name and password in the URL"
    return broker.tls_advice(str(error))
