"""Names for samples and their folders, from aliases that may hold anything."""

import re
import unicodedata
from collections.abc import Iterable

# File systems allow 255; this leaves room for a number that tells two alike apart.
MAX_NAME_BYTES = 200


def folder_name(name: str) -> str:
    """The name made safe for one visible folder inside OUT, also on a Windows share."""
    return re.sub(r'^[.\s]|[.\s]$|[/\\:*?"<>|]', "_", name) or "_"


def shortened(name: str) -> str:
    return name.encode()[:MAX_NAME_BYTES].decode(errors="ignore")


def unique(name: str, taken: Iterable[str]) -> str:
    """The name, numbered if it is taken. Like some file systems, this ignores case."""

    def key(text: str) -> str:
        return unicodedata.normalize("NFC", text).casefold()

    keys = set(map(key, taken))
    candidates = (name if number == 1 else f"{name}_{number}" for number in range(1, len(keys) + 2))
    return next(candidate for candidate in candidates if key(candidate) not in keys)
