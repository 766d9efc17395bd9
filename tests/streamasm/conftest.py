import pytest

from streamasm.overlap.backbone import Backbone
from streamasm.reads.store import ReadStore
from streamasm.sequence import Sequences
from streamasm.workers import Workers


@pytest.fixture
def backbone_of(tmp_path):
    """Makes a backbone from lists of reads, each list a batch."""
    store = ReadStore(tmp_path, Workers())

    def build(*batches):
        backbone = Backbone(store, Workers())
        for reads in map(Sequences.of, batches):
            backbone.add(store.append([""] * len(reads), reads), reads)
        return backbone

    yield build
    store.close()
