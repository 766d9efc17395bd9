"""A sample's state in one file: a zip of plain NumPy arrays, each with its checksum."""

import zipfile
from pathlib import Path

import numpy as np

from streamasm.arrays import Saved
from streamasm.errors import StateError
from streamasm.output.atomic import replacing

FORMAT = 1


def write_checkpoint(path: Path, saved: Saved) -> None:
    with replacing(path) as file:
        np.savez(file, format=np.array(FORMAT), allow_pickle=False, **saved)


def read_checkpoint(path: Path) -> Saved:
    try:
        with np.load(path, allow_pickle=False) as archive:
            if (found := int(archive["format"])) > FORMAT:
                raise StateError(
                    f"{path} is in format {found}, from a newer streamasm; this one reads up to "
                    f"format {FORMAT}. Upgrade streamasm, or choose another output folder."
                )
            return {name: archive[name] for name in archive.files}
    except (zipfile.BadZipFile, ValueError, KeyError, EOFError) as error:
        raise damaged(path, error) from error


def damaged(path: Path, cause: Exception) -> StateError:
    return StateError(
        f"{path} is damaged ({cause}). Choose another output folder, or delete this one, "
        "and the run will be read again."
    )
