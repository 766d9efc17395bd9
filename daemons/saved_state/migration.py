"""Bring forward a ledger that knows flow cells but not their runs, as release 0.1.0 wrote it.

That release also took folders with data pooling, and runs without a sample ID, for one library.
Where it had met only one of them, its samples go on under the right key. Where it had mixed
several, they are set aside, and all files are read again into new samples.
"""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daemons.intake.ending import Run
from daemons.notices import Notices
from daemons.samples.record import MIXED_LIBRARY
from daemons.samples.runs import RunRecord, Yield
from daemons.saved_state.ledger import Ledger
from daemons.wording import printable, some_of
from protocols.minknow_layout import RunKey, run_of

_LIBRARY_OF_PARENT_BATCH = 3  # its column


def migrate(ledger: Ledger, runs: Mapping[RunKey, Run], notices: Notices) -> bool:
    """Convert an old ledger. Returns whether it has forgotten its files, to read them again."""
    facts = ledger.facts()
    if "runs" in facts or "flow_cells" not in facts:
        return False
    records = []
    libraries_now: dict[str, set[str]] = defaultdict(set)
    for library, name, folders, _run_ids, yields in facts["flow_cells"]:
        own = [k for k in runs if str(k.folder) in folders and k.flow_cell_name == name]
        libraries_now[library] |= {printable(runs[key].library) for key in own}
        key = max(own, default=run_of(Path(max(folders)))._replace(flow_cell=name))
        fed = {sample: Yield(bases) for sample, bases in yields.items()}
        records.append(RunRecord(library, key, ended=True, yields=fed))
    keys = _new_keys(libraries_now)
    mixed = {old for old, new in keys.items() if new.endswith(MIXED_LIBRARY)}
    if names := [sample.name for sample in ledger.samples() if sample.library in mixed]:
        notices.problem(
            "mixed samples",
            f"{some_of(names)} may hold the reads of several libraries, and will not be added to. "
            "Each library is assembled anew.",
        )
    # A live run's stop needs its batches and run ids, which only its files can tell.
    read_again = bool(mixed) or not all(run.ended for run in runs.values())
    kept = [record for record in records if record.library not in mixed]
    for record in kept:
        record.library = keys.get(record.library, record.library)
    batches = [_moved(row, keys) for row in facts.get("parent_batches", ())]
    ledger.rename_libraries(
        keys, {"runs": [record.as_row() for record in kept], "parent_batches": batches}, read_again
    )
    return read_again


def _new_keys(libraries_now: Mapping[str, set[str]]) -> dict[str, str]:
    keys = {}
    for old, new in libraries_now.items():
        if new - {old}:
            is_one = len(new) == 1 and not new & libraries_now.keys()
            keys[old] = min(new) if is_one else f"{old}/{MIXED_LIBRARY}".lstrip("/")
    return keys


def _moved(parent_batch: list[Any], keys: Mapping[str, str]) -> list[Any]:
    moved, library = list(parent_batch), parent_batch[_LIBRARY_OF_PARENT_BATCH]
    moved[_LIBRARY_OF_PARENT_BATCH] = keys.get(library, library)
    return moved
