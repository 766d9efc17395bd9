"""One line of what `streamasm check` says."""

from typing import Literal, NamedTuple

from daemons.wording import printable

Level = Literal["ok", "warning", "fault"]  # with a fault, `watch` cannot do what was asked


class Finding(NamedTuple):
    level: Level
    topic: str
    text: str

    def __str__(self) -> str:
        return printable(f"{self.level:8}{self.topic + ':':10} {self.text}")
