import pytest

from simulators import Plasmid, Spec, mixed, simulate
from tests.daemons.rig import EASY_QV, end_run, land, status_of, tiny, watch

pytestmark = pytest.mark.usefixtures("impatient")


def plasmid(seed, depth):
    return simulate(Spec(seed=seed, genome_size=0, plasmids=(Plasmid(3000),), depth=depth))


def test_a_plasmid_that_has_leaked_is_flagged_also_after_a_restart(run, out):
    land(run, 0, mixed(tiny(seed=1), plasmid(7, 12)).reads, "fastq_pass/barcode01")
    land(run, 0, plasmid(7, 900).reads, "fastq_pass/barcode02")
    land(run, 0, mixed(tiny(seed=3), plasmid(8, 12)).reads, "fastq_pass/barcode03")
    land(run, 0, plasmid(7, 100).reads, "fastq_pass/barcode04")
    end_run(run)
    for _ in range(2):
        watch(run, out, target_qv=EASY_QV)
        (warning,), *others = (status_of(out, f"barcode0{n}")["warnings"] for n in range(1, 5))
        assert warning.startswith("contig_2 (") and "cross-talk" in warning
        assert "barcode02 has it" in warning and others == [[], [], []]
