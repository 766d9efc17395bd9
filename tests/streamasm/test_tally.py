"""Every pass counts what it did."""

import logging
from concurrent.futures import ThreadPoolExecutor

from simulators import Spec, Variation, simulate
from tests.streamasm.engine.runs import assemble


def test_counts_are_each_samples_own_on_any_number_of_threads(tmp_path, caplog):
    sample = simulate(Spec(genome_size=60_000, read_length=5_000, depth=40, variation=Variation()))
    threads = {"one": 1, "two": 2, "beside": 2}
    with caplog.at_level(logging.DEBUG, "streamasm.passes"), ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda n: assemble(tmp_path / n, sample, 1, threads=threads[n]), threads))
    counts = {name: {} for name in threads}
    for line in caplog.messages:
        heading, what, number = line.split(": ")
        own = counts[heading.split(",")[0]]
        own[what] = own.get(what, 0) + int(number)
    assert counts["one"] == counts["two"] == counts["beside"]
    assert counts["one"]["reads taken in"] == len(sample.reads)
    for what in "transitive edges removed", "regions polished", "doubtful sites called":
        assert counts["one"][what] > 0
    assert {"tips removed", "force-directed cuts", "fragments removed"} <= counts["one"].keys()
