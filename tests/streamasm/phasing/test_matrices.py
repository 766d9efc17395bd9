"""A line is a read and a column a site: 0 is the consensus allele, 1 the other, `.` not covered."""

import numpy as np
from hypothesis import given

from streamasm.consensus.site_kernels import OBSERVATION
from streamasm.consensus.snps import SNP, Snps
from streamasm.phasing.conflicts import ConflictGraph
from streamasm.phasing.fragments import SITE, SnpMatrix
from streamasm.phasing.refine import refine
from streamasm.phasing.removal import colour_fragments
from streamasm.workers import Workers
from tests.streamasm.random_cases import generators, repeatable

ODDS = 5  # of an allele in an accurate read


def snps_of(lines):
    seen = [
        (site, read, 10 * ODDS * (1 - 2 * int(allele)))
        for read, line in enumerate(lines)
        for site, allele in enumerate(line)
        if allele != "."
    ]
    return Snps(np.zeros(len(lines[0]), SNP), np.array(seen, OBSERVATION))


def phased(text, copies=3, colours=None):
    """Each line stands for that many reads, unless it ends in `!`."""
    lines = text.split()
    lines = [line.rstrip("!") for line in lines] + [s for s in lines if s[-1] != "!"] * (copies - 1)
    snps, graph = snps_of(lines), ConflictGraph()
    seen, sites = snps.observations, np.zeros(len(snps.columns), SITE)
    matrix = SnpMatrix(sites, np.arange(len(lines)), seen["read"], seen["site"], seen["odds"] / 10)
    graph.update([snps], Workers())
    first_guess = np.array(colours * copies) if colours else colour_fragments(matrix, graph.edges())
    return refine(matrix, first_guess)


def haplotype(phase):
    """The one whose blocks each begin with 0, with `|` between blocks and `.` for no site."""
    text, starts = "", {}
    for sign, block in zip(phase.signs.tolist(), phase.blocks.tolist(), strict=True):
        if sign and block not in starts:
            text += "|" * bool(starts)
            starts[block] = sign
        text += str(int(sign != starts[block])) if sign else "."
    return text


def sides(phase, count):
    """Of the first reads: `a` with the very first, `b` against it, `-` for neither."""
    own = phase.reads(len(phase.matrix.reads))[0]
    return "".join("-ab"[side * own[0]] for side in own[:count])


def test_overlapping_reads_give_one_block():
    phase = phased("""
        0110....
        1001....
        ..1001..
        ..0110..
        ....0111
        ....1000
    """)
    assert (haplotype(phase), sides(phase, 6)) == ("01100111", "ababab")


def test_read_errors_are_outvoted():
    phase = phased("""
        010011
        101100
        011011!
        101101!
        110011!
    """)
    assert (haplotype(phase), sides(phase, 5)) == ("010011", "ababa")


def test_a_block_ends_where_no_read_links_two_sites():
    phase = phased("""
        011...
        100...
        ...010
        ...101
    """)
    assert haplotype(phase) == "011|010"


def test_reads_that_contradict_each_other_link_nothing():
    phase = phased("""
        011...
        100...
        ...010
        ...101
        011010!
        011101!
    """)
    assert haplotype(phase) == "011|010"


def test_a_chimera_of_both_haplotypes_causes_no_switch():
    phase = phased("""
        00000...
        11111...
        ...00000
        ...11111
        00001111!
    """)
    assert haplotype(phase) == "00000000"


def test_sites_that_fit_no_haplotype_or_do_not_vary_are_dropped():
    phase = phased("""
        0100101
        0110101
        1000010
        1010010
    """)
    assert haplotype(phase) == "01..101"


def test_a_read_with_no_informative_site_serves_both_haplotypes():
    phase = phased("""
        01001
        10010
        ..0..
    """)
    assert sides(phase, 3) == "ab-"


def test_refinement_undoes_a_switch_in_the_first_colouring():
    matrix = """
        0000....
        1111....
        ..0000..
        ..1111..
        ...000..
        ....0000
        ....1111
    """
    assert haplotype(phased(matrix, colours=[1, -1, 1, -1, 1, -1, 1])) == "00000000"


@repeatable
@given(generators)
def test_noisy_reads_at_depth_give_the_true_haplotype(random):
    truth, lines = random.integers(0, 2, 30), []
    for start in range(-8, 29):
        for own in truth, 1 - truth:
            read = own ^ (random.random(30) < 0.02)
            lines.append("".join(str(read[i]) if 0 <= i - start < 10 else "." for i in range(30)))
    phase = phased("\n".join(lines), copies=1)
    kept = phase.signs != 0  # a site that many reads got wrong may be given up
    assert kept.sum() >= 28 and phase.blocks.max() == 0
    assert len(set((phase.signs * (1 - 2 * truth))[kept])) == 1


def test_edges_weigh_agreement_against_disagreement_and_grow_with_the_reads():
    snps, graph = snps_of(["0000", "0001", "1111", "..11"]), ConflictGraph()
    graph.update([Snps(snps.columns, snps.observations[:8])], Workers())
    graph.update([snps], Workers())
    weights = {(min(a, b), max(a, b)): round(w) for a, b, _, w in graph.edges().tolist()}
    assert weights == {(0, 1): 2, (0, 2): -4, (1, 2): -2, (0, 3): -2, (2, 3): 2}
