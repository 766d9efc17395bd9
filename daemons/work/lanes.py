"""How many samples are at work at once."""

from collections.abc import Collection

from daemons import resources
from daemons.intake.backlog import Backlog, Stream
from daemons.options import Options
from daemons.samples.engine import Runner
from daemons.samples.sample_set import SampleSet
from daemons.work.memory import MemoryKeeper


class Lanes:
    """Counts the lanes. On this computer there is one wherever order could change a result."""

    def __init__(
        self,
        runner: Runner,
        options: Options,
        backlog: Backlog,
        samples: SampleSet,
        memory: MemoryKeeper,
    ) -> None:
        self._runner, self._options, self._backlog = runner, options, backlog
        self._samples, self._memory = samples, memory
        self.threads = options.threads or resources.default_threads()
        self._useful = 1

    @property
    def count(self) -> int:
        if self._runner.is_remote:
            return self._runner.lanes()
        return min(self._runner.lanes(), self.threads, self._useful, self._memory.room_for_jobs)

    def update(self) -> None:
        streams = self._backlog.unread_streams()
        in_turn = self._stops_by_the_data or self._has_shared_companions or self._meet(streams)
        self._useful = 1 if in_turn else max(len(streams), len(self._samples), 1)

    def is_last_for_its_samples(self, stream: Stream) -> bool:
        """Whether the run has ended, and the file in hand is all that its samples still get."""
        if not self._backlog.sequencing_over:
            return False
        unread = self._backlog.unread_streams()
        rivals = [s for s in unread if self._stops_by_the_data or self._meet({s, stream})]
        return sum(unread[each] for each in {stream, *rivals}) <= 1

    @property
    def _stops_by_the_data(self) -> bool:
        """Whether a finished run is read only until it has enough, a point that must not vary."""
        return self._options.until_enough and self._backlog.sequencing_over

    @property
    def _has_shared_companions(self) -> bool:
        """Whether parents or short reads are named, whose timing depends on other barcodes."""
        named = self._options.mother or self._options.father or self._options.short_reads
        return bool(named) or any(library.parents for library in self._samples.libraries)

    def _meet(self, streams: Collection[Stream]) -> bool:
        """Whether two streams may hold reads of one sample. Loose files may hold any barcode's."""
        labels: dict[str, list[str | None]] = {}
        for library, barcode in streams:
            label = barcode and self._samples.library(library).label_of(barcode)
            labels.setdefault(library, []).append(label)
        return any(
            len(set(own)) < len(own) or (None in own and len(own) > 1) for own in labels.values()
        )
