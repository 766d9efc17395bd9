"""Ledgers as release 0.1.0 wrote them, which took a pooled experiment for one library."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from daemons.saved_state.ledger import Ledger
from streamasm import read_batches
from tests.daemons.rig import folders_in, status_of, watch, watching
from tests.daemons.sequencer import ENOUGH, Counting, Sequencing

pytestmark = pytest.mark.usefixtures("impatient")


def released_folder(out, runs):
    """All the runs' batches are in one sample of the library "". Returns the engine."""
    paths = [path for each in runs for path in each.folder.glob("fastq_pass/*.gz")]
    names = frozenset(
        name for path in paths for reads in read_batches(path) for name in reads.names
    )
    (out / ".state").mkdir(parents=True)
    Ledger(out).close()
    cells = [
        ["", each.flow_cell, [str(each.folder)], [each.acquisition_id], {"sample": 3200}]
        for each in runs
    ]
    with closing(sqlite3.connect(out / ".state/ledger.sqlite")) as ledger, ledger:
        files = [
            (os.fsencode(path), path.stat().st_size, path.stat().st_mtime_ns) for path in paths
        ]
        ledger.executemany("INSERT INTO files VALUES (?, ?, ?, NULL)", files)
        sample = ("", "", "sample", "sample", None, '["auto", 50.0, null, null]', 1, len(names), "")
        ledger.execute("INSERT INTO samples VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", sample)
        ledger.execute("INSERT INTO facts VALUES ('flow_cells', ?)", [json.dumps(cells)])
    engine = Counting()
    engine.saved["sample"] = names, 1, len(names)
    return engine


def test_a_live_pooled_sample_goes_on_in_its_folder_with_its_verdict(run, out):
    coli = Sequencing(run, "coli", 1, pooled=True)
    coli.batch(ENOUGH)
    engine = released_folder(out, [coli])
    with watching(run, out, engine) as daemon:
        daemon.until(lambda: daemon.status.verdict.state == "enough")
        coli.batch(10)
        coli.end()
        assert not daemon.finish().problems
    assert (folders_in(out), status_of(out)["reads"]) == (["sample"], ENOUGH + 10)
    assert [(cell.name, cell.library) for cell in daemon.status.flow_cells] == [
        ("PAW00001", "coli")
    ]


def test_a_sample_that_mixed_two_libraries_is_set_aside_and_both_start_anew(run, out):
    runs = [Sequencing(run, name, n, pooled=True) for n, name in enumerate(("coli", "yeast"), 1)]
    for each, reads in zip(runs, (ENOUGH, 50), strict=True):
        each.batch(reads)
        each.end()
    engine = released_folder(out, runs)
    assert "sample may hold the reads of several libraries" in watch(run, out, engine).problems
    daemon = watch(run, out, engine)
    found = {n: (status_of(out, n)["role"], status_of(out, n)["reads"]) for n in folders_in(out)}
    assert found == {
        "coli": ("sample", ENOUGH),
        "yeast": ("sample", 50),
        "sample": ("control", ENOUGH + 50),
    }
    assert [cell.verdict.state for cell in daemon.status.flow_cells] == ["enough", "collecting"]
