"""The basecalling models that a sample's reads name, remembered from one start to the next."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from daemons.wording import printable, some_of
from protocols.out_folder import STATE_FOLDER
from streamasm.output import atomic

# More than this is damage to the headers, which must not swell every status.
MAX_MODELS = 10


class BasecallModels:
    def __init__(self, folder: Path) -> None:
        self._path = folder / STATE_FOLDER / "basecall_models.txt"
        self.names: tuple[str, ...] = ()
        with suppress(OSError):
            self.names = tuple(self._path.read_text("utf-8", "replace").splitlines())

    def note(self, models: Iterable[str | None]) -> None:
        new = sorted({printable(model) for model in set(models) if model} - set(self.names))
        if new and len(self.names) < MAX_MODELS:
            names = (*self.names, *new)[:MAX_MODELS]
            self._path.parent.mkdir(exist_ok=True)
            atomic.write_text(self._path, "".join(f"{name}\n" for name in names))
            self.names = names

    @property
    def warnings(self) -> tuple[str, ...]:
        if len(self.names) < 2:
            return ()
        return (
            f"The reads come from {len(self.names)} basecalling models ({some_of(self.names)}), "
            "which make different errors. For the best accuracy, basecall all with one.",
        )
