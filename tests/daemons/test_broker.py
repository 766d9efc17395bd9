import asyncio
import dataclasses
import socket
import subprocess
from contextlib import closing

import pytest

from daemons import broker as module
from daemons.broker import EmbeddedBroker
from protocols.client import Connection
from protocols.messages import Event, RunStatus, Verdict
from protocols.publisher import Publisher
from streamasm.errors import StreamasmError
from tests.protocols.brokers import Listener, free_port, tool, until

STATUS = RunStatus(run="r", daemon="online", verdict=Verdict(state="enough", reason="Done."))


def serving(listen, story):
    """Run `story(broker, publish)` on a thread, with STATUS on its way to the broker."""

    async def main():
        loop = asyncio.get_running_loop()
        with closing(EmbeddedBroker(listen)) as broker:
            async with broker.running():
                publisher = Publisher(broker.address, will=STATUS)
                publisher.start()
                publisher.publish(STATUS)
                await asyncio.to_thread(
                    story, broker, lambda m: loop.call_soon_threadsafe(publisher.publish, m)
                )
                await publisher.close()

    asyncio.run(main())


def test_mosquitto_sub_can_follow_it_after_another_client_sent_nonsense():
    def story(broker, _):
        with socket.create_connection(("127.0.0.1", broker.address.port)) as confused:
            confused.sendall(b"GET / HTTP/1.1\r\n\r\n")
        where = ["-h", "127.0.0.1", "-p", str(broker.address.port), "-t", "streamasm/v1/+/run"]
        heard = subprocess.check_output([tool("mosquitto_sub"), *where, "-C", "1"], timeout=60)
        assert heard.decode().strip() == STATUS.model_dump_json()

    serving("127.0.0.1:0", story)


def test_it_takes_the_usual_port_on_loopback_or_else_a_free_one(monkeypatch):
    monkeypatch.setattr(module, "PLAIN_PORT", usual := free_port())
    with closing(EmbeddedBroker()) as first, closing(EmbeddedBroker()) as second:
        assert first.address.port == usual != second.address.port
        assert first._socket.getsockname()[0] == "127.0.0.1"
        with pytest.raises(StreamasmError, match="cannot listen"):
            EmbeddedBroker(f"127.0.0.1:{usual}")


def test_it_listens_beyond_loopback_only_with_a_password(monkeypatch):
    monkeypatch.delenv("STREAMASM_MQTT_PASSWORD", raising=False)
    with pytest.raises(StreamasmError, match="needs a password"):
        EmbeddedBroker("0.0.0.0:0")


def test_a_password_keeps_others_out(monkeypatch):
    monkeypatch.setenv("STREAMASM_MQTT_PASSWORD", "s3cret")

    def story(broker, _):
        with Listener(broker.address) as listener:
            assert listener.latest(RunStatus) == STATUS
        for wrong in ({"password": "x"}, {"username": "x"}, {"username": None, "password": None}):
            with Listener(dataclasses.replace(broker.address, **wrong)) as listener:
                assert not listener.latest(Connection).connected
                assert not listener.of(RunStatus)

    serving("127.0.0.1:0", story)


def test_a_subscriber_that_stops_reading_is_cut_off(monkeypatch):
    monkeypatch.setattr(module, "STALL_SECONDS", 0.3)
    connect = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01s"  # with no keep-alive
    subscribe = b"\x82\x06\x00\x01\x00\x01#\x00"

    def story(broker, publish):
        with socket.create_connection(("127.0.0.1", broker.address.port)) as stalled:
            stalled.sendall(connect + subscribe)
            until(lambda: len(broker._clients) == 2)
            for _ in range(100):
                publish(Event(run="r", kind="problem", message="x" * 200_000))
            until(lambda: len(broker._clients) == 1)

    serving("127.0.0.1:0", story)
