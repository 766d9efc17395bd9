"""All that the stop decision knows, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from daemons.samples.runs import Yield
from protocols.messages import SampleStatus
from protocols.minknow_layout import RunKey


@dataclass(frozen=True)
class RunState:
    """One sequencing run on one flow cell."""

    library: str
    key: RunKey
    ended: bool = False
    yields: Mapping[str, Yield] = field(default_factory=dict)  # by sample
    reads_by_id: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    awaits_first_reads: bool = False
    # Samples that need reads and have had none from this run, although...
    expected: tuple[str, ...] = ()  # ...a sheet lists them, or their library has them
    unreadable: tuple[str, ...] = ()  # ...they have files in it
    has_batches_by_barcode: bool = True  # else its barcodes share their files
    has_unjudged_reads: bool = False  # of a sample that is not known to have enough
    seconds_since_new_barcode: float = float("inf")
    contradiction: str = ""  # a sentence, if the sheet makes two samples of one


@dataclass(frozen=True)
class Experiment:
    """Everything that one daemon watches."""

    samples: Mapping[str, SampleStatus] = field(default_factory=dict)
    runs: tuple[RunState, ...] = ()  # in the order of their first reads
    without_reads: tuple[str, ...] = ()  # listed in a sheet
