"""Unaligned CRAM, as Dorado writes it, turned into SAM text by the optional pysam."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from streamasm.reads.limits import UnreadableError

MAGIC = b"CRAM"
_CONVERT = "convert it with `samtools view -b`"


def sam_lines(path: Path) -> Iterator[bytes]:
    """A CRAM file's records as SAM text.

    An aligned file is refused: its bases need a reference, which htslib may try to download.
    """
    if find_spec("pysam") is None:
        raise UnreadableError(f"is CRAM: pip install 'streamasm[cram]', or {_CONVERT}")
    import pysam

    pysam.set_verbosity(0)  # htslib would write over the dashboard
    try:
        with pysam.AlignmentFile(str(path), "rc", check_sq=False) as file:
            if file.nreferences:
                raise UnreadableError(f"is aligned CRAM, which needs its reference: {_CONVERT}")
            for record in file.fetch(until_eof=True):
                yield f"{record.to_string()}\n".encode()
    except (OSError, ValueError) as error:
        # Without the cause, whose error number would pass for a failure of the disk.
        raise UnreadableError(
            f"is CRAM that is truncated or corrupt ({error}); samtools may recover some of it"
        ) from None
