"""Show what a broker says about a run: a full screen in a terminal, plain lines elsewhere."""

import sys
from contextlib import aclosing

from daemons.dashboard.log_lines import print_log
from daemons.dashboard.terminal import can_draw, draw_live
from protocols.broker_address import BrokerAddress
from protocols.client import subscribe

__all__ = ["can_draw", "show"]


async def show(
    address: BrokerAddress,
    run: str | None = None,
    *,
    until_finished: bool = False,
    quit_label: str = "quit",
) -> None:
    """Follow `run`, or every run on the broker, until the user presses q or this is cancelled.

    With `until_finished` it also returns once the daemon has finished or was stopped. `quit_label`
    tells the user what q will do. However it ends, the terminal is put back as it was, with the
    last verdict printed on it.
    """
    async with aclosing(subscribe(address, run)) as messages:
        if not can_draw():
            await print_log(messages, sys.stdout, until_finished)
        else:
            await draw_live(messages, until_finished, quit_label)
