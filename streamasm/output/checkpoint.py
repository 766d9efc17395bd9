"""A sample's state: a zip of plain NumPy arrays, of which the large ones lie in segments.

Format 1 had no segments. It is read as it is, and the next checkpoint replaces it in one step.
"""

import zipfile
from pathlib import Path

import numpy as np

from streamasm.arrays import CUTS, Saved
from streamasm.errors import StateError
from streamasm.output.atomic import replacing, sync_folder
from streamasm.output.segments import SEGMENT_BYTES, SegmentFile, damaged, segments_of
from streamasm.workers import Workers

FORMAT = 2
# An array that lies in segments is saved with no rows, and their list under its name and this.
_SEGMENTS = ":segments"


class Checkpoint:
    def __init__(self, folder: Path, workers: Workers) -> None:
        self.path, self._workers = folder / "checkpoint.npz", workers
        self._segments = SegmentFile(folder, workers)

    def write(self, saved: Saved) -> None:
        arrays = {name: array for name, array in saved.items() if not name.endswith(CUTS)}
        large = [name for name, array in arrays.items() if array.nbytes > SEGMENT_BYTES]
        lists = self._segments.write([segments_of(saved[n], saved.get(n + CUTS)) for n in large])
        for name, segments in zip(large, lists, strict=True):
            arrays[name], arrays[name + _SEGMENTS] = saved[name][:0], segments
        arrays |= {"format": np.array(FORMAT), "segment_file": np.array(self._segments.number)}
        with replacing(self.path) as file:
            np.savez(file, allow_pickle=False, **arrays)
        sync_folder(self.path.parent)  # or a power cut might bring back the one before
        self._segments.remove_others()

    def read(self) -> Saved:
        try:
            with np.load(self.path, allow_pickle=False) as archive:
                if (found := int(archive["format"])) > FORMAT:
                    raise StateError(
                        f"{self.path} is in format {found}, from a newer streamasm; this one reads "
                        f"up to format {FORMAT}. Upgrade streamasm, or choose another output "
                        "folder."
                    )
                saved = {name: archive[name] for name in archive.files}
        except (zipfile.BadZipFile, ValueError, KeyError, EOFError) as error:
            raise damaged(self.path, error) from error
        number = int(saved.get("segment_file", 0))
        self._segments = SegmentFile(self.path.parent, self._workers, number)
        for name in [name.removesuffix(_SEGMENTS) for name in saved if name.endswith(_SEGMENTS)]:
            data, empty = self._segments.read(saved.pop(name + _SEGMENTS)), saved[name]
            saved[name] = data.view(empty.dtype).reshape(-1, *empty.shape[1:])
        return saved
