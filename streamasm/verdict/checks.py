"""The conditions for stopping. Each says how it stands in a sentence for the user."""

from collections.abc import Sequence

import numpy as np

from streamasm.mapping.thresholds import DEPTH_CAP
from streamasm.sequence import Records
from streamasm.settings import Settings
from streamasm.structure.tandem_arrays import TandemArray
from streamasm.summary import Check, Outcome
from streamasm.verdict import thresholds as limit
from streamasm.verdict.company import Background
from streamasm.verdict.evidence import Evidence
from streamasm.verdict.history import has_held, has_stagnated, has_stopped_gaining, is_restless
from streamasm.verdict.wording import bases, counted

Standing = tuple[Outcome, str]
_SHARED_ERROR_ADVICE = (
    " A more accurate basecalling model would help, or Illumina reads (--short-reads)."
)


def run_checks(evidence: Evidence, history: Records, settings: Settings) -> list[Check]:
    """All but the audit's, the most telling first. The history ends with this round."""
    if not len(evidence.lengths):
        return [Check("complete", "waiting", "There are too few reads to assemble anything yet.")]
    if is_only_a_part(evidence, settings.genome_size):
        return [Check("reads accounted for", *_only_a_part(evidence, settings.genome_size))]
    closure = _closure(evidence, history)
    standings = {
        "complete": closure,
        "accurate": _accuracy(evidence, history, settings.target_qv, closure[0] == "stuck"),
        "deep": _depth(evidence, settings.target_depth),
        "reads accounted for": _background(evidence, evidence.background, settings.genome_size)
        if evidence.background
        else _accounted(evidence, history, settings.genome_size),
    }
    if closure[0] == "met":
        standings["stable"] = _stability(evidence, history)
    if evidence.ploidy == 2:
        standings["phased"] = _phasing(evidence, history)
    checks = [Check(name, *standing) for name, standing in standings.items()]
    if evidence.background and checks[3].outcome != "met":
        checks.insert(0, checks.pop(3))
    return checks


def is_only_a_part(evidence: Evidence, size_hint: int | None) -> bool:
    """Whether the contigs may be only a small, deep part of the genome.

    A deep plasmid or organelle is finished long before the other reads begin to overlap.
    """
    return _holds_too_little(evidence, size_hint) and not _is_purified(evidence, size_hint)


def _is_purified(evidence: Evidence, size_hint: int | None) -> bool:
    """Whether the sample was made for these small molecules, whatever else is in it.

    They have most of the bases, and are amplicons, or the rest is no cell that they might live in.
    """
    if size_hint or any(end.kind != "molecule" for end in evidence.ends):
        return False
    is_most = evidence.mapped_share >= limit.PURIFIED_SHARE
    is_deep = evidence.least_depth >= limit.STAGNANT_DEPTH
    return is_most and is_deep and (_are_amplicons(evidence) or not evidence.may_hide_a_genome)


def _are_amplicons(evidence: Evidence) -> bool:
    return bool(not evidence.circular and evidence.lengths.max() <= limit.LONGEST_AMPLICON)


def _holds_too_little(evidence: Evidence, size_hint: int | None) -> bool:
    length = evidence.lengths.sum()
    has_gaps = any(end.kind == "gap" for end in evidence.ends)
    if size_hint and length * limit.MAX_HINT_SHORTFALL < size_hint and not evidence.background:
        # Gaps say so better, unless a plasmid's depth would make them seem a plateau.
        return bool(length) and (not has_gaps or (evidence.depth or 0) >= limit.PLATEAU_DEPTH)
    if has_gaps:
        return False
    if not length or evidence.background or (size_hint and length >= limit.HINT_SHARE * size_hint):
        return False
    if _are_amplicons(evidence) and evidence.mapped_share > 1 - limit.MIN_HIDDEN_SHARE:
        return False  # unlike a phage, they come with no cell, so a stray read or two says nothing
    if length < limit.CHROMOSOME_SIZE:
        return evidence.may_hide_a_genome or evidence.mapped_share < limit.MIN_MAPPED_IF_SMALL
    return evidence.mapped_share < limit.MIN_MAPPED


def _only_a_part(evidence: Evidence, size_hint: int | None) -> Standing:
    length = bases(evidence.lengths.sum())
    if size_hint:
        held = f"come to only {length} of the {bases(size_hint)} expected"
    elif evidence.mapped_share < limit.MIN_MAPPED_IF_SMALL:
        held = f"hold only {evidence.mapped_share:.0%} of the reads"
    else:
        held = f"leave {max(1 - evidence.mapped_share, 0.01):.0%} of the reads unexplained"
    return (
        "waiting",
        f"The contigs {held}, so much of the genome may be still to come. If {length} is all that "
        "you expect, give that as the genome size.",
    )


def _background(evidence: Evidence, background: Background, size_hint: int | None) -> Standing:
    """The check that asks which DNA is meant.

    It may be a pathogen's host, or the animal that a symbiont lives in: only the user knows.
    """
    length, other = bases(evidence.lengths.sum()), background.genome
    if evidence.fits(size_hint) and not (size_hint and other and other.fits(size_hint)):
        return "met", f"{background.description}, which is left out."
    is_whole = all(end.kind == "molecule" for end in evidence.ends)
    state = "is complete" if is_whole else "is being assembled"
    found = f"A genome of {length} {state}, but {background.description}."
    if size_hint:
        advice = f"The genome size of {bases(size_hint)} does not rule that out, so keep sequencing"
        return "waiting", f"{found} {advice}, or leave it out with --exclude."
    return (
        "waiting",
        f"{found} If you want the {length}, give that as --genome-size, or the host's FASTA as "
        "--exclude. If you want the other, keep sequencing.",
    )


def spanning_reads(evidence: Evidence, repeat_length: int) -> float:
    """How many reads so far should run right across one copy of such a repeat."""
    lengths, counts = evidence.totals.length_classes()
    starts = (lengths - repeat_length - 2 * limit.SPANNING_FLANK).clip(0)
    return float(starts @ counts / evidence.totals.bases * (evidence.depth or 0))


def _closure(evidence: Evidence, history: Records) -> Standing:
    pieces = f"The genome is in {counted(len(evidence.lengths), 'piece')}"
    repeats = [end.repeat_length for end in evidence.ends if end.kind == "repeat"]
    gaps = sum(end.kind == "gap" for end in evidence.ends)
    telomeres = sum(end.is_telomere for end in evidence.ends)
    capped = f" ({counted(telomeres, 'telomere')})" if telomeres else ""
    pieces += capped
    if evidence.unvouched:
        return _unvouched_array(evidence, history, pieces)
    if not repeats and not gaps:
        linear = len(evidence.lengths) - evidence.circular
        shapes = [counted(evidence.circular, "closed circle")] if evidence.circular else []
        shapes += [counted(linear, "linear molecule") + " with both ends"] if linear else []
        return "met", f"The genome is complete: {' and '.join(shapes)}{capped}."
    hopeless = [r for r in repeats if spanning_reads(evidence, r) < limit.HOPELESS_SPANNING_READS]
    stagnant = has_stagnated(history, "n50")
    if any(end.is_ragged for end in evidence.ends):
        stagnant &= evidence.least_depth >= limit.MAX_RAGGED_DEPTH
    deep = (evidence.depth or 0) >= limit.PLATEAU_DEPTH
    if sum(len(array.ends) for array in evidence.arrays) == len(repeats) + gaps:
        return _only_arrays(evidence, pieces, deep, stagnant)
    if hopeless and (stagnant or (deep and not gaps and 2 * len(hopeless) >= len(repeats))):
        return (
            "stuck",
            f"{pieces}: {counted(len(hopeless), 'contig end')} lie in repeats of about "
            f"{bases(np.median(hopeless))}, which these reads (N50 {bases(evidence.totals.n50)}) "
            "are too short to span. Only a library with longer reads will close it.",
        )
    causes = [f"{counted(gaps, 'contig end')} with too few reads"] if gaps else []
    if repeats:
        causes.append(f"{counted(len(repeats), 'end')} in repeats of up to {bases(max(repeats))}")
    if evidence.arrays:
        causes[-1] += f" ({_describe_arrays(evidence.arrays)})"
    if stagnant:
        return "stuck", f"{pieces}, with {' and '.join(causes)}; more reads have not helped."
    return "waiting", f"{pieces}, with {' and '.join(causes)}."


def _unvouched_array(evidence: Evidence, history: Records, pieces: str) -> Standing:
    name, array = evidence.unvouched[0]
    length = array.end - array.start
    doubt = (
        f"{pieces}, but no read spans the tandem array of {bases(length)} at base "
        f"{array.start + 1:,} of {name}, so its units may be miscounted or out of order."
    )
    is_hopeless = spanning_reads(evidence, length) < limit.HOPELESS_SPANNING_READS
    is_deep = (evidence.depth or 0) >= limit.PLATEAU_DEPTH
    if (is_deep and is_hopeless) or has_stagnated(history, "n50"):
        return "stuck", f"{doubt} Only longer reads will tell."
    return "waiting", doubt


def _only_arrays(evidence: Evidence, pieces: str, deep: bool, stagnant: bool) -> Standing:
    breaks = f"{pieces}, and breaks only at {_describe_arrays(evidence.arrays)}"
    spanning = spanning_reads(evidence, min(array.length for array in evidence.arrays))
    if stagnant or (deep and spanning < limit.HOPELESS_SPANNING_READS):
        return "stuck", f"{breaks}. rDNA and satellites are like that; only longer reads span them."
    return "waiting", f"{breaks}."


def _describe_arrays(arrays: Sequence[TandemArray]) -> str:
    units = f"about {arrays[0].copies:.0f} units of {bases(arrays[0].unit)}, by its depth"
    if len(arrays) == 1:
        return f"a tandem array of {units}"
    return f"{len(arrays)} tandem arrays, of which the longest has {units}"


def _accuracy(evidence: Evidence, history: Records, target: float, stays_open: bool) -> Standing:
    qv = evidence.qv or 0
    what = "Each haplotype's estimated accuracy" if evidence.ploidy == 2 else "Estimated accuracy"
    if evidence.qv_is_measured:
        what = f"Against the short reads, {what.lower().replace('estimated ', '')}"
    if round(evidence.overall_qv or 0) < round(qv):
        what += " outside the repeats at contig ends"
    if qv >= evidence.needed_qv(target):
        return "met", f"{what} is Q{qv:.0f}, above the target of Q{target:g}."
    if stays_open and _is_held_down_by_repeats(evidence, target):
        return (
            "stuck",
            f"{what} stays at Q{qv:.0f}: reads of several copies mix at the open repeats.",
        )
    shown = int(qv) if round(qv) >= target else round(qv)
    advice = "" if evidence.qv_is_measured else _SHARED_ERROR_ADVICE
    if _is_out_of_reach(evidence, target):
        return (
            "stuck",
            f"{what} is Q{shown}, and more reads will not bring it to Q{target:g}: "
            f"the errors that are left are shared by many reads.{advice}",
        )
    is_level = has_stagnated(history, "qv") or evidence.least_depth >= limit.MAX_POLISHING_DEPTH
    if qv >= target + limit.QV_MARGIN:
        doubt = f"{what} is Q{qv:.0f}, but doubtful homopolymers could put it under Q{target:g}."
        return ("stuck", doubt + advice) if is_level else ("waiting", doubt)
    if is_level:
        return (
            "stuck",
            f"{what} has levelled off at Q{qv:.0f}, short of a safe Q{target:g}: "
            f"the errors that are left are shared by many reads.{advice}",
        )
    if qv >= target:
        return "waiting", f"{what} is Q{qv:.0f}, too close to Q{target:g} to be sure of it."
    return "waiting", f"{what} is Q{shown}, short of the target of Q{target:g}."


def _is_out_of_reach(evidence: Evidence, target: float) -> bool:
    depth = evidence.least_depth / evidence.ploidy
    if evidence.shared_qv is None or depth < limit.PLATEAU_DEPTH:
        return False
    doublings = max(np.log2(DEPTH_CAP / evidence.ploidy / depth), 0)
    return bool(evidence.shared_qv + limit.SHARED_QV_PER_DOUBLING * doublings < target)


def _is_held_down_by_repeats(evidence: Evidence, target: float) -> bool:
    if evidence.qv_outside_repeats is None:  # the contigs are too short to have tiles without one
        return bool(evidence.mixed_sites) and evidence.least_depth >= limit.STAGNANT_DEPTH
    return evidence.qv_outside_repeats >= target + limit.QV_MARGIN


def _depth(evidence: Evidence, target: float | None) -> Standing:
    depth = evidence.least_depth
    if target and depth < target:
        return "waiting", f"Depth is {depth:.0f}x of the {target:g}x asked for."
    if depth < evidence.needed_depth:
        return "waiting", f"At {depth:.0f}x, a low-copy plasmid may not have shown yet."
    return "met", f"Depth is {depth:.0f}x."


def _accounted(evidence: Evidence, history: Records, size_hint: int | None) -> Standing:
    if not evidence.emerging and _holds_too_little(evidence, size_hint):
        length = bases(evidence.lengths.sum())
        return (
            "stuck",
            f"The {length} that hold {evidence.mapped_share:.0%} of the bases are complete, and "
            f"the other reads are too thin to assemble. If {length} is all that you expect, give "
            "that as the genome size, to have it audited. If you expect more, give that size and "
            "keep sequencing.",
        )
    if not evidence.emerging:
        return "met", "The contigs account for the reads that overlap one another."
    strays = "Some reads overlap one another but fit no contig"
    if has_stagnated(history, "length"):
        return "stuck", f"{strays}, and more reads have not made one of them."
    return "waiting", f"{strays}: a plasmid may still be emerging."


def _stability(evidence: Evidence, history: Records) -> Standing:
    if evidence.disputes:
        contig, position = evidence.disputes[0]
        doubt = f"The reads of {contig} differ from it far more than others do"
        if position is not None:
            doubt = f"Most reads disagree with the structure of {contig} near base {position:,}"
        if has_stagnated(history, "length"):
            return "stuck", f"{doubt}: the sample may be a mix of two forms."
        return "waiting", f"{doubt}; further reads have to settle it."
    if evidence.haplotype_share < limit.MIN_HAPLOTYPE_SHARE:
        doubt = f"One haplotype has only {evidence.haplotype_share:.0%} of the genome's length"
        if has_stagnated(history, "length"):
            return "stuck", f"{doubt}, and more reads have not made it whole."
        return "waiting", f"{doubt}; further reads have to make it whole."
    slack = limit.STABLE_LENGTH if evidence.ploidy == 1 else limit.STABLE_DIPLOID_LENGTH
    if has_held(history, slack, "length") and has_held(history, 0, "contigs", "circular"):
        return "met", "The structure has held as more reads came."
    is_stagnant = has_stagnated(history, "n50") and has_stagnated(history, "length")
    if is_restless(history) and (is_stagnant or evidence.least_depth >= limit.MAX_RESTLESS_DEPTH):
        return "stuck", "Contigs come and go, and more reads have not settled them."
    return "waiting", "The structure is new; further reads have to confirm it."


def _phasing(evidence: Evidence, history: Records) -> Standing:
    blocks = f"Phase blocks (N50 {bases(evidence.block_n50)})"
    if has_held(history, limit.STABLE_BLOCKS, "block_n50"):
        return "met", f"{blocks} have stopped growing."
    if has_stopped_gaining(history, "block_n50"):
        return "stuck", f"{blocks} change from round to round, but no longer grow."
    if evidence.least_depth >= limit.MAX_PHASING_DEPTH:
        return "stuck", f"{blocks} grow only by a rare long read: a longer library would help."
    return "waiting", f"{blocks} are still growing."
