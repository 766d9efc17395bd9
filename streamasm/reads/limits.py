"""How large a read may be. The limits bound memory on any input, however damaged."""

# More than twice the longest nanopore read on record, which has 4.2 Mb.
MAX_READ_LENGTH = 10_000_000
# A UUID has 36 characters, and SAM allows 254.
MAX_NAME_LENGTH = 1_000
# A header line, SAM line or BAM record. Move tables and methylation tags outgrow their read.
MAX_RECORD_BYTES = 64_000_000


class UnreadableError(Exception):
    """Why the rest of a file cannot be read, worded to follow the file's name."""


class BadRecordError(UnreadableError):
    """One record is damaged; those after it may be sound."""


def check_read_length(length: int) -> None:
    if length > MAX_READ_LENGTH:
        raise UnreadableError(
            f"a read is longer than the limit of {MAX_READ_LENGTH:,} bases; "
            "is this an assembly rather than reads?"
        )
