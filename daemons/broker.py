"""The built-in MQTT broker, for when the user has none."""

import asyncio
import dataclasses
import ipaddress
import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

from protocols.broker_address import (
    PASSWORD_FILE_VARIABLE,
    PASSWORD_VARIABLE,
    PLAIN_PORT,
    BrokerAddress,
)
from streamasm.errors import StreamasmError

LOOPBACK = "127.0.0.1"
# amqtt queues without limit for a subscriber that has stopped reading, so those are cut off.
STALL_SECONDS = 20.0
# Time to pass the last messages on to subscribers before the door closes.
LINGER_SECONDS = 0.15
SHUTDOWN_SECONDS = 1.0


class EmbeddedBroker:
    """An amqtt broker in this process.

    It takes its port at once, so that a wrong address fails before any work starts.
    """

    def __init__(self, listen: str | None = None) -> None:
        wanted = BrokerAddress.from_url(listen) if listen else BrokerAddress()
        if wanted.tls:
            raise StreamasmError("The built-in broker has no TLS. Use --mqtt with one that has.")
        if not _is_loopback(wanted.host) and not wanted.password:
            raise StreamasmError(
                f"Listening on {wanted.host} lets other computers in, so it needs a password. "
                f"Put one in {PASSWORD_VARIABLE}, or in a file named by {PASSWORD_FILE_VARIABLE}."
            )
        port_was_chosen = bool(listen and urlsplit(f"//{listen.split('://')[-1]}").port is not None)
        self._socket = _listen(wanted.host, [wanted.port] if port_was_chosen else [PLAIN_PORT, 0])
        host, port = self._socket.getsockname()[:2]
        host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
        self.address = dataclasses.replace(wanted, host=host, port=port)
        self._clients: set[asyncio.StreamWriter] = set()

    def close(self) -> None:
        self._socket.close()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        from amqtt.broker import Broker

        for name in ("amqtt", "transitions"):
            logging.getLogger(name).propagate = False
            logging.getLogger(name).handlers = [logging.NullHandler()]
        broker = Broker(self._configuration())
        await broker.start()

        async def admit(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            self._clients.add(writer)
            try:
                # Whatever a client sends, only its own connection may suffer.
                with suppress(Exception, asyncio.CancelledError):
                    await broker.stream_connected(reader, writer, "default")
            finally:
                self._clients.discard(writer)
                writer.close()

        server = await asyncio.start_server(admit, sock=self._socket)
        reaper = asyncio.create_task(self._cut_off_stalled_clients())
        try:
            yield
        finally:
            if self._clients:
                await asyncio.sleep(LINGER_SECONDS)
            reaper.cancel()
            server.close()
            with suppress(Exception):
                await asyncio.wait_for(broker.shutdown(), SHUTDOWN_SECONDS)
            for writer in self._clients:
                writer.transport.abort()

    def _configuration(self) -> dict[str, Any]:
        login = {"username": self.address.username or "", "password": self.address.password or ""}
        return {
            "listeners": {"default": {"type": "external"}},
            "plugins": {"daemons.broker_login.Login": login},
        }

    async def _cut_off_stalled_clients(self) -> None:
        behind: set[asyncio.StreamWriter] = set()
        while True:
            await asyncio.sleep(STALL_SECONDS)
            now = {writer for writer in self._clients if writer.transport.get_write_buffer_size()}
            for writer in now & behind:
                writer.transport.abort()
            behind = now


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _listen(host: str, ports: list[int]) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in ports:
        try:
            return socket.create_server((host, port), family=family)
        except OSError as error:
            failure = error
    raise StreamasmError(f"The built-in broker cannot listen on {host}: {failure.strerror}.")
