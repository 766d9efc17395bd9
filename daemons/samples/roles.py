"""Tell the barcodes that were loaded from strays, by their share of the yield."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Protocol

from daemons.samples.runs import Yield
from streamasm.sequence import n50

# A barcode is a stray, or an empty well, if it has less than this share of a typical one's bases.
# Real samples can be 30-fold apart, while misread barcodes get a few reads in a thousand.
STRAY_SHARE = 0.02
# The sample sheet's word shifts the burden of proof.
STRAY_SHARE_IF_LISTED = 0.01
STRAY_SHARE_IF_UNLISTED = 0.1


class RunYields(Protocol):
    @property
    def ended(self) -> bool: ...

    @property
    def yields(self) -> Mapping[str, Yield]: ...


def typical_yield(yields: Sequence[int]) -> int:
    """The N50 of the barcodes' yields, so that ninety strays cannot outvote six samples."""
    return n50(yields)


def is_stray(bases: int, typical: int, listed: bool | None) -> bool:
    """Whether a yield is too small to count. `listed` is None when there is no sample sheet."""
    share = {None: STRAY_SHARE, True: STRAY_SHARE_IF_LISTED, False: STRAY_SHARE_IF_UNLISTED}[listed]
    return bases < share * typical


def loaded_on(
    runs: Sequence[RunYields], bases: Mapping[str, int], listed: Mapping[str, bool | None]
) -> set[str]:
    """Which of the samples in `bases` are no strays on the flow cell that made these runs.

    Its current run is also judged alone: barcodes that are loaded after a wash start far behind.
    A yield may be counted twice, so the typical one is held to the `bases` that samples have.
    """
    current = [run for run in runs if not run.ended] or runs[-1:]
    loaded = set()
    for group in (runs, *([run] for run in current)):
        fed: Counter[str] = Counter()
        for run in group:
            fed.update({name: each.bases for name, each in run.yields.items() if name in bases})
        typical = typical_yield([min(count, bases[name]) for name, count in fed.items()])
        loaded |= {name for name in fed if not is_stray(fed[name], typical, listed[name])}
    return loaded
