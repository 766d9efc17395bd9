import re

import numpy as np
import pytest

from simulators import Plasmid, Spec
from streamasm.sequence import decode
from tests.streamasm.engine.runs import assemble


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    spec = Spec(genome_size=40_000, plasmids=(Plasmid(5000, 8, circular=False),))
    return assemble(tmp_path_factory.mktemp("files"), spec)


def test_fasta_headers_say_what_the_summary_does_longest_first(run):
    text = (run.folder / "assembly.fasta").read_text()
    records = re.findall(r">(\S+) length=(\d+) depth=(\d+\.\d) circular=(\w+)\n([ACGT]+)\n", text)
    assert [(r[0], r[3]) for r in records] == [("contig_1", "true"), ("contig_2", "false")]
    for (_, length, depth, _, bases), contig in zip(records, run.summary.contig_list, strict=True):
        assert int(length) == len(bases) == contig.length
        assert float(depth) == pytest.approx(contig.depth, abs=0.05)
    assert run.summary.assembly_length == sum(map(len, run.contigs))


def test_the_gfa_has_the_same_contigs_and_closes_the_circle(run):
    segments = [
        ["S", c.name, decode(c.bases), f"LN:i:{len(c)}", f"dp:f:{listed.depth:.1f}"]
        for c, listed in zip(run.contigs, run.summary.contig_list, strict=True)
    ]
    closure = ["L", "contig_1", "+", "contig_1", "+", "0M"]
    assert run.rows("assembly.gfa") == [["H", "VN:Z:1.0"], *segments, closure]


def test_depth_windows_cover_each_contig_and_average_to_its_depth(run):
    for contig in run.summary.contig_list:
        own = [row[1:] for row in run.rows("depth.bedgraph") if row[0] == contig.name]
        starts, ends, depths = np.array(own, float).T
        assert [*starts, contig.length] == [0, *ends]
        assert np.average(depths, weights=ends - starts) == pytest.approx(contig.depth, rel=0.03)
