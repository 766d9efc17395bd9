"""Follow a broker: parsed messages in, whatever the network or other publishers do."""

import asyncio
import logging
from collections.abc import AsyncGenerator
from dataclasses import dataclass

import aiomqtt

from protocols import topics
from protocols.broker_address import BrokerAddress
from protocols.messages import Message, parse

RECONNECT_SECONDS = 1.0
# A broker that takes longer than this to answer has stalled.
TIMEOUT_SECONDS = 5.0
# The broker sends the last will after one and a half of these without a sign of life.
KEEPALIVE_SECONDS = 20
# Room for the retained messages of many runs at once; beyond it the newest are dropped.
MAX_QUEUED = 10_000
# Our largest message is under 100 kB.
MAX_PAYLOAD_BYTES = 1_000_000

_quiet = logging.getLogger("streamasm.mqtt")
_quiet.propagate = False
_quiet.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Connection:
    """The link to the broker came up or went down."""

    connected: bool
    detail: str = ""


def connect(
    address: BrokerAddress, will: aiomqtt.Will | None = None, identifier: str | None = None
) -> aiomqtt.Client:
    """A client that connects when it is entered with `async with`."""
    return aiomqtt.Client(
        address.host,
        address.port,
        username=address.username,
        password=address.password,
        tls_context=address.tls_context(),
        will=will,
        identifier=identifier,
        timeout=TIMEOUT_SECONDS,
        keepalive=KEEPALIVE_SECONDS,
        max_queued_incoming_messages=MAX_QUEUED,
        logger=_quiet,
    )


async def subscribe(
    address: BrokerAddress, run: str | None = None
) -> AsyncGenerator[Message | Connection, None]:
    """Yield the messages of one run, or of all, retained ones first. Never ends by itself.

    Malformed messages are skipped. A lost broker is tried again for ever; each change of the
    link is yielded as a `Connection`.
    """
    last_failure = None
    while True:
        try:
            async with connect(address) as client:
                await client.subscribe(topics.everything(run), qos=1)
                last_failure = None
                yield Connection(True)
                async for received in client.messages:
                    message = _checked(received)
                    # amqtt also sends a newcomer what its other clients have subscribed to.
                    if message and run in (None, message.run):
                        yield message
        except aiomqtt.MqttError as error:
            if str(error) != last_failure:
                last_failure = str(error)
                yield Connection(False, f"No connection to {address.url}: {error}")
        await asyncio.sleep(RECONNECT_SECONDS)


def _checked(received: aiomqtt.Message) -> Message | None:
    payload = received.payload
    if not isinstance(payload, bytes) or len(payload) > MAX_PAYLOAD_BYTES:
        return None
    message = parse(payload)
    return message if message and topics.topic_of(message) == received.topic.value else None
