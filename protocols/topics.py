"""Which MQTT topic each message goes to.

streamasm/v1/<run>/run                         retained; also the last will
streamasm/v1/<run>/events
streamasm/v1/<run>/samples/<sample>/status     retained
streamasm/v1/<run>/samples/<sample>/history    retained

A run is one daemon and its output folder, however many flow cells feed it.
"""

from urllib.parse import quote

from protocols.messages import Event, Message, RunStatus

ROOT = "streamasm/v1"


def level(name: str) -> str:
    """A name as one topic level: percent-encoded, so that `/`, `+` and `#` stay text."""
    return quote(name, safe="", errors="replace")


def topic_of(message: Message) -> str:
    run = f"{ROOT}/{level(message.run)}"
    if isinstance(message, RunStatus):
        return f"{run}/run"
    if isinstance(message, Event):
        return f"{run}/events"
    return f"{run}/samples/{level(message.sample)}/{message.type}"


def everything(run: str | None = None) -> str:
    """The filter for all messages of one run, or of every run on the broker."""
    return f"{ROOT}/#" if run is None else f"{ROOT}/{level(run)}/#"
