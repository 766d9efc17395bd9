"""Find the broker for `streamasm dashboard`, or stand in for one that has gone."""

import asyncio
from contextlib import closing
from pathlib import Path

from daemons import out_lock
from daemons.broker import LOOPBACK, EmbeddedBroker
from daemons.dashboard import can_draw, show
from daemons.snapshot import Snapshot
from protocols.broker_address import BrokerAddress
from protocols.out_folder import sample_messages
from protocols.publisher import Publisher

# How often to look whether a daemon has started on the folder, or has moved to another port.
LOOK_SECONDS = 1.0


async def attach(where: str) -> None:
    """Show the dashboard of a broker's URL, or of an output folder whose daemon may come and go."""
    if "://" in where:
        await show(BrokerAddress.from_url(where))
        return
    out = Path(where)
    if not out_lock.is_claimed(out) and not can_draw():
        print(Snapshot.of(out).as_text())
        return
    while True:
        url = out_lock.noted_broker(out)
        if url is None and out_lock.is_claimed(out):  # it is only just starting
            await asyncio.sleep(LOOK_SECONDS / 10)
            continue
        showing = asyncio.create_task(_show_live(out, url) if url else _show_from_files(out))
        try:
            while not showing.done() and out_lock.noted_broker(out) in (None, url):
                await asyncio.wait([showing], timeout=LOOK_SECONDS)
            if showing.done():
                return showing.result()
        finally:
            showing.cancel()
            await asyncio.wait([showing])


async def _show_live(out: Path, url: str) -> None:
    run = out_lock.run_name(out)
    await show(BrokerAddress.from_url(url), run, until_finished=not can_draw())


async def _show_from_files(out: Path) -> None:
    """Show a folder that has no daemon.

    The dashboard knows only MQTT, so what the daemon left is put on a broker of our own.
    """
    run = Snapshot.of(out).run
    with closing(EmbeddedBroker(f"{LOOPBACK}:0")) as broker:
        async with broker.running():
            publisher = Publisher(broker.address, will=run)
            publisher.start()
            for message in (*sample_messages(out), run):
                publisher.publish(message)
            try:
                await show(broker.address, run.run)
            finally:
                await publisher.close()
