"""What `watch` needs around it: room on the disk, a broker, and a login to MinKNOW."""

import asyncio
import os
import shutil
from collections.abc import Iterator
from contextlib import AsyncExitStack, closing
from pathlib import Path

import aiomqtt

from daemons import resources
from daemons.broker import EmbeddedBroker
from daemons.options import Options
from daemons.preflight.finding import Finding, Level
from protocols.broker_address import BrokerAddress
from protocols.client import connect
from protocols.minknow_connection import MinknowAddress
from protocols.minknow_stop import ask_positions
from streamasm.errors import StreamasmError

# OUT keeps every read, at about a byte a base, and a MinION flow cell can give this many.
ROOMY_BYTES = 30e9


def check_disk(run_dir: Path, out: Path) -> Finding:
    out = out.resolve()
    there = next(folder for folder in (out, *out.parents) if os.path.exists(folder))
    if out.is_relative_to(run_dir.resolve()):
        return Finding("fault", "disk", f"{out} is inside {run_dir}. Give -o a folder elsewhere.")
    if not (there.is_dir() and os.access(there, os.W_OK | os.X_OK)):
        return Finding("fault", "disk", f"{there} is not a folder that this user can write to.")
    free = shutil.disk_usage(there).free
    text = f"{free / 1e9:.1f} GB are free for {out}."
    if resources.disk_is_low(there):
        return Finding("fault", "disk", f"{text} Assembly would pause at once.")
    if free < ROOMY_BYTES:
        return Finding("warning", "disk", f"{text} Allow about 1 GB for each Gb of reads.")
    return Finding("ok", "disk", text)


def check_broker(options: Options) -> Finding:
    try:
        return Finding("ok", "broker", asyncio.run(_log_in_to_broker(options)))
    except StreamasmError as error:
        return Finding("fault", "broker", str(error))


async def _log_in_to_broker(options: Options) -> str:
    async with AsyncExitStack() as stack:
        if options.mqtt:
            address = BrokerAddress.from_url(options.mqtt)
        else:
            broker = stack.enter_context(closing(EmbeddedBroker(options.mqtt_listen)))
            await stack.enter_async_context(broker.running())
            address = broker.address
        try:
            await stack.enter_async_context(connect(address))
        except aiomqtt.MqttError as error:
            raise StreamasmError(f"No connection to {address.url}: {error}") from None
    return f"{address.url} lets us in." if options.mqtt else f"The built-in one runs: {address.url}"


def check_minknow(is_needed: bool) -> Iterator[Finding]:
    """Log in to MinKNOW and ask each position for its run.

    No stop is sent to try it: before Core 6.4, that would end whatever run is in progress.
    """
    trouble: Level = "fault" if is_needed else "warning"
    try:
        address = MinknowAddress.from_environment()
    except StreamasmError as error:
        yield Finding(trouble, "MinKNOW", str(error))
        return
    answers = ask_positions(address)
    for failure in answers.failures:
        yield Finding(trouble, "MinKNOW", f"--stop-minknow would not work: {failure}")
    for position, run in answers.runs.items():
        doing = f"is writing to {run.output_path or 'its folder'}" if run else "is idle"
        yield Finding(
            "ok", "MinKNOW", f"{position.name} {doing}, and accepts our login for a stop."
        )
    if not (answers.runs or answers.failures):
        yield Finding("warning", "MinKNOW", f"{address} answers, but has no device.")
