"""Say which runs add to the same samples, so that no reads are pooled in silence."""

from collections import defaultdict
from collections.abc import Mapping

from daemons.intake.ending import Run
from daemons.logs import log
from daemons.notices import Notices
from daemons.wording import counted, run_name, some_of
from protocols.minknow_layout import NO_SAMPLE_ID, RunKey, library_path


def tell_of_pooling(runs: Mapping[RunKey, Run], notices: Notices, told: set[str]) -> None:
    """Log which runs share samples. `told` holds the lines that have been logged already."""
    by_path: dict[str, dict[str, list[RunKey]]] = defaultdict(lambda: defaultdict(list))
    for key, run in runs.items():
        if run.has_reads:
            by_path[library_path(run.library)][run.library].append(key)
    lines = []
    for path, libraries in by_path.items():
        if len(libraries) > 1:
            lines.append(
                f"{path} has had {counted(len(libraries), 'run')} without a sample ID. "
                "They may hold different DNA, so each is assembled and judged apart."
            )
        for library, keys in libraries.items():
            names = some_of([run_name(key, library) for key in keys])
            line = f"The reads of {len(keys)} runs add to the same samples, by barcode: {names}."
            if _may_differ(keys):
                notices.problem(f"pooling of {library}", f"{line} They share no sample ID.")
            elif len(keys) > 1:
                lines.append(line)
    for line in lines:
        if line not in told:
            told.add(line)
            log.info("%s", line)


def _may_differ(runs: list[RunKey]) -> bool:
    """Whether runs that are pooled lack a common sample ID, as when the user names both."""
    sample_ids = [run.sample_folder.name for run in runs if run.short_id]
    return len(set(sample_ids)) > 1 or (len(sample_ids) > 1 and sample_ids[0] in NO_SAMPLE_ID)
