"""Get messages to a broker that may be down, restart or stall, without ever blocking the sender."""

import asyncio
import hashlib
import logging
from collections import deque
from contextlib import suppress

import aiomqtt

from protocols import topics
from protocols.broker_address import BrokerAddress
from protocols.client import RECONNECT_SECONDS, connect
from protocols.messages import Event, Message, RunStatus

log = logging.getLogger("streamasm")

# Two verdicts for each of 96 samples fit; in a longer outage the oldest events are dropped.
MAX_WAITING_EVENTS = 200
# Updates that come faster than a person can read are merged into the latest.
PACE_SECONDS = 0.1


class Publisher:
    """Sends messages, keeping only the latest of each retained topic through an outage.

    Use it from the event loop's thread. `will` is what the broker says if we vanish.
    """

    def __init__(self, address: BrokerAddress, will: RunStatus) -> None:
        self._address = address
        self._will = aiomqtt.Will(topics.topic_of(will), will.model_dump_json(), 1, retain=True)
        # Under one name, a reconnection replaces a stalled link before its will can mislead.
        self._identifier = "streamasm" + hashlib.sha256(will.run.encode()).hexdigest()[:14]
        self._retained: dict[str, Message] = {}
        self._unsent: dict[str, Message] = {}
        self._events: deque[Event] = deque(maxlen=MAX_WAITING_EVENTS)
        self._news = asyncio.Event()
        self._closing = asyncio.Event()
        self._unreachable = False

    def start(self) -> None:
        self._task = asyncio.create_task(self._stay_connected())

    @property
    def waiting(self) -> int:
        return len(self._unsent) + len(self._events)

    def publish(self, message: Message) -> None:
        if isinstance(message, Event):
            self._events.append(message)
        else:
            topic = topics.topic_of(message)
            self._unsent.pop(topic, None)  # to the back, so that order is kept
            self._retained[topic] = self._unsent[topic] = message
        self._news.set()

    async def close(self, patience: float = 2.0) -> None:
        """Send what is left and say goodbye, unless the broker takes longer than `patience`."""
        self._closing.set()
        self._news.set()
        await asyncio.wait([self._task], timeout=patience)
        while self._task.cancel():  # the first cancellation only starts a polite disconnection
            await asyncio.wait([self._task], timeout=PACE_SECONDS)

    async def _stay_connected(self) -> None:
        while True:
            last_try = self._closing.is_set()
            try:
                async with connect(self._address, self._will, self._identifier) as client:
                    await self._send_until_closed(client)
                return
            except aiomqtt.MqttError as error:
                if not self._unreachable:
                    log.warning(
                        "No connection to the MQTT broker at %s (%s). Assembly goes on, and "
                        "the broker is tried again.",
                        self._address.url,
                        error,
                    )
                self._unreachable = True
            if last_try:
                return
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closing.wait(), RECONNECT_SECONDS)

    async def _send_until_closed(self, client: aiomqtt.Client) -> None:
        if self._unreachable:
            log.info("Connected to the MQTT broker at %s.", self._address.url)
        self._unreachable = False
        self._unsent = dict(self._retained)  # a restarted broker has forgotten them
        lost = asyncio.create_task(_until_disconnected(client))
        lost.add_done_callback(lambda _: self._news.set())
        try:
            while not lost.done():
                self._news.clear()
                await self._send_waiting(client)
                if self._closing.is_set() and not self.waiting:
                    return
                await self._news.wait()
                if not self._closing.is_set():
                    await asyncio.sleep(PACE_SECONDS)
            raise aiomqtt.MqttError("the connection was lost")
        finally:
            lost.cancel()

    async def _send_waiting(self, client: aiomqtt.Client) -> None:
        # Events go after the state that they announce.
        events = list(self._events)
        for topic in list(self._unsent):
            payload = self._unsent.pop(topic).model_dump_json()
            await client.publish(topic, payload, qos=1, retain=True)
        for event in events:
            await client.publish(topics.topic_of(event), event.model_dump_json(), qos=1)
            if self._events and self._events[0] is event:
                self._events.popleft()


async def _until_disconnected(client: aiomqtt.Client) -> None:
    """Return when the connection is lost. Whatever the broker sends is thrown away."""
    with suppress(aiomqtt.MqttError):
        async for _ in client.messages:
            pass
