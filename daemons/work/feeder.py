"""From files to samples: read a slice, share it out, and hand each share over in its turn."""

from collections import Counter
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from functools import partial
from typing import Protocol

from daemons.intake.backlog import Backlog, BatchFile, Stream
from daemons.intake.reader import ReadAhead, Slice
from daemons.notices import Notices
from daemons.samples.sample import Sample
from daemons.samples.sample_set import SampleSet
from daemons.saved_state.checkpoints import Checkpoints
from daemons.work.companions import Companions
from streamasm.reads.batch import ReadBatch


class Taker(Protocol):
    def is_ready_for_reads(self, sample: Sample) -> bool: ...

    def take(self, sample: Sample, reads: ReadBatch, piece: Slice) -> None: ...


class _Lane:
    """One file being read, and the slice before it until all of that has been handed over."""

    def __init__(self, next_file: Callable[["_Lane"], BatchFile | None]) -> None:
        self.reader = ReadAhead(partial(next_file, self))
        self.piece: Slice | None = None
        self.position = 0  # in the file, of what has been handed over
        self.shares: list[tuple[Sample, ReadBatch]] | None = None

    @property
    def streams(self) -> list[Stream]:
        files = (self.reader.file, self.piece.file if self.piece else None)
        return [Stream.of(file.place) for file in files if file]


class Feeder:
    """Reads files on several lanes, and offers their reads to the samples.

    No two lanes read one barcode, so a sample gets its reads in the same order on any number.
    """

    def __init__(
        self,
        backlog: Backlog,
        samples: SampleSet,
        companions: Companions,
        checkpoints: Checkpoints,
        notices: Notices,
    ) -> None:
        self._backlog, self._samples = backlog, samples
        self._companions, self._checkpoints, self._notices = companions, checkpoints, notices
        self._lanes = [_Lane(self._next_file)]
        self._wanted = 1  # lanes beyond this many take no further file

    @property
    def busy(self) -> bool:
        return any(lane.streams for lane in self._lanes)

    @property
    def awaited(self) -> list[Future[Slice]]:
        """The slices that are being read for lanes that have none."""
        return [coming for lane in self._lanes if not lane.piece and (coming := lane.reader.coming)]

    def bytes_fed(self) -> tuple[int, int]:
        """The bytes that have been handed over, and the size of all files."""
        done, total = self._backlog.sizes()
        return done + sum(lane.position for lane in self._lanes), total

    def read_ahead(self) -> None:
        self._lanes[0].reader.start()

    def feed(self, lanes: int, timeout: float, taker: Taker) -> bool:
        """Hand over one share on each lane that has one. Returns whether anything moved on."""
        self._lanes += [_Lane(self._next_file) for _ in range(len(self._lanes), lanes)]
        self._wanted, moved = lanes, False
        for lane in self._lanes:
            lane.piece = lane.piece or lane.reader.next(timeout / len(self._lanes))
            if lane.piece:
                moved |= self._hand_over(lane, lane.piece, taker)
        return moved

    def _hand_over(self, lane: _Lane, piece: Slice, taker: Taker) -> bool:
        """Give one ready sample its share of the slice.

        What is not taken, also after an exception, stays in the lane to be offered again.
        """
        if lane.shares is None:
            lane.shares = self._share_out(piece)
        moved = False
        for place, (sample, reads) in enumerate(lane.shares):
            if sample.error or taker.is_ready_for_reads(sample):
                self._checkpoints.unsaved.feeding(piece.file.path, sample.name)
                del lane.shares[place]
                if not sample.error:
                    taker.take(sample, reads, piece)
                moved = True
                break
        if lane.shares:
            return moved
        lane.piece = lane.shares = None
        lane.position = 0 if piece.outcome else piece.position
        if piece.outcome:
            self._companions.file_ended(piece.file, piece.outcome)
            self._checkpoints.file_ended(piece.file, piece.outcome)
        return True

    def _share_out(self, piece: Slice) -> list[tuple[Sample, ReadBatch]]:
        file = piece.file
        if not piece.reads or self._companions.claims(file):
            return []
        self._notices.doing("reading", f"Reading {file.path.name}.")
        by_label = self._samples.by_label(file.place, piece.reads)
        for label in by_label:
            self._companions.note_label(file, label)
        return self._samples.share_out(piece, by_label)

    def _next_file(self, lane: _Lane) -> BatchFile | None:
        if self._lanes.index(lane) >= max(self._wanted, 1):
            return None
        others = {stream for other in self._lanes if other is not lane for stream in other.streams}
        served = Counter(sample.process for sample in map(self._samples.find, others) if sample)
        return self._backlog.take(partial(self._rank, served), avoid=others)

    def _rank(self, served: Counter[Hashable], stream: Stream) -> tuple[int, bool]:
        """First come samples whose process no other lane feeds, and then those that need reads."""
        if not (sample := self._samples.find(stream)):
            return 0, False
        return served[sample.process], sample.settled or bool(sample.error)
