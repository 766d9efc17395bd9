"""Runs that write their files as MinKNOW does, and an engine that only counts their reads."""

import gzip
import hashlib
from collections import Counter, defaultdict

from streamasm.summary import Summary, Verdict
from tests.daemons.rig import LocalRunner

ENOUGH = 400  # reads


class Sequencing:
    """One protocol run on flow cell PAW0000<number>, at position <number>A.

    Each read's name starts with its `origin`: the DNA that it truly came from.
    """

    def __init__(self, experiment, sample_id, number, hour=9, pooled=False):
        self.sample_id, self.position, self.flow_cell = sample_id, f"{number}A", f"PAW0000{number}"
        digest = hashlib.sha256(repr((sample_id, number, hour)).encode()).hexdigest()
        self.protocol_id, self.acquisition_id = digest[:32], digest[32:]
        self._ids = f"{self.protocol_id[:8]}_{self.acquisition_id[:8]}"
        self._start = f"20260101_{hour:02}00"
        own = f"{self._start}_{self.position}_{self.flow_cell}_{self.protocol_id[:8]}"
        self.folder = experiment / sample_id / ("" if pooled else own)
        self.batches, self.written = Counter(), Counter()

    @property
    def info(self):
        """What MinKNOW says of it while it is in progress."""
        return {
            "run_id": self.protocol_id,
            "acquisition_run_ids": [self.acquisition_id],
            "output_path": str(self.folder),
            "flow_cell": {"flow_cell_id": self.flow_cell},
        }

    def origin(self, barcode=""):
        is_named = self.sample_id != "no_sample_id"
        return f"{self.sample_id if is_named else self.protocol_id[:8]}/{barcode}"

    def start(self):
        self._write(f"pod5/{self.flow_cell}_{self._ids}_0.pod5", b"")
        return self

    def write_sheet(self, aliases):
        rows = [f"{self.flow_cell},{barcode},{alias}" for barcode, alias in aliases.items()]
        name = f"sample_sheet_{self.flow_cell}_{self._start}_{self.protocol_id[:8]}.csv"
        return self._write(name, "\n".join(["flow_cell_id,barcode,alias", *rows]).encode())

    def batch(self, reads, barcode="", alias=None, folder="fastq_pass"):
        label, number = alias or barcode, self.batches[folder, barcode]
        self.batches[folder, barcode] += 1
        self.written[self.origin(barcode)] += reads
        fields = f"runid={self.acquisition_id}" + (f" barcode={barcode}" if barcode else "")
        stem = f"@{self.origin(barcode)}:{self._ids}:{folder}:{number}"
        text = "".join(f"{stem}:{n} {fields}\nACGTACGT\n+\nIIIIIIII\n" for n in range(reads))
        kind = folder.partition("_")[2]
        name = "_".join(
            filter(None, [self.flow_cell, kind, label, self._ids, f"{number}.fastq.gz"])
        )
        return self._write(f"{folder}/{label}/{name}", gzip.compress(text.encode()))

    def end(self):
        count = f"fastq_files_in_final_dest={self.batches.total()}\n"
        self._write(f"final_summary_{self.flow_cell}_{self._ids}.txt", count.encode())

    def _write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        (hidden := path.with_name(".landing")).write_bytes(content)
        return hidden.rename(path)


class Counting(LocalRunner):
    """Its engines say `enough` at ENOUGH reads, so that a test decides exactly when that is."""

    def __init__(self):
        super().__init__()
        self.saved = defaultdict(lambda: (frozenset(), 0, 0))

    def prepare(self, tell_of_compiling):
        pass

    def open(self, folder, settings):
        return _CountingEngine(self.saved, folder.name)

    def has_better_home(self, folder, lanes):
        return False

    def origins(self):
        """By sample, how many of its saved reads came from which DNA."""
        return {
            sample: Counter(name.partition(":")[0] for name in names)
            for sample, (names, _, _) in self.saved.items()
        }


class _CountingEngine:
    memory_bytes = 0

    def __init__(self, saved, sample):
        self._saved, self._sample = saved, sample
        self._names, self._round, self._judged = saved[sample]

    @property
    def has_new_reads(self):
        return len(self._names) > self._judged

    round_due = has_new_reads

    @property
    def summary(self):
        state = "enough" if self._judged >= ENOUGH else "collecting"
        verdict = Verdict(state=state, reason=f"{self._judged} reads of {ENOUGH}.")
        reads = len(self._names)
        return Summary(verdict=verdict, round=self._round, reads=reads, bases=8 * reads)

    def add(self, batch, source):
        self._names |= set(batch.names)

    def run_round(self, final=False):
        self._round, self._judged = self._round + 1, len(self._names)

    def checkpoint(self):
        self._saved[self._sample] = self._names, self._round, self._judged

    def close(self):
        pass

    interrupt = close
