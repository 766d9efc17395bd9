"""Keep a read's junk tail off an end that other reads have shown to be the molecule's.

The layout cannot, since no piece goes past such a tail, just as none goes past a telomere.
"""

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan, turned
from streamasm.layout.pile_kernels import junk_reach
from streamasm.sequence import Mask, plain
from streamasm.structure import thresholds as limit


def without_junk_tails(plans: list[Plan], contigs: Contigs, ends: Mask) -> list[Plan]:
    """The plans, with no simple repeats beyond those `ends`, given by contig and side.

    A draft that stops short of one is left as it is: in a tandem repeat, reads also stop at a unit
    too many.
    """

    def without_last(parts: list[Part]) -> list[Part]:
        kept, raw = parts[-2:] if len(parts) > 1 else (None, None)
        if not isinstance(kept, Kept) or isinstance(raw, Kept | None):
            return parts
        length = len(contigs[kept.contig])
        whole = kept._replace(start=0) if kept.reverse else kept._replace(end=length)
        rest = (whole.end - whole.start) - (kept.end - kept.start)
        is_at_end = ends[kept.contig, int(not kept.reverse)] and rest <= limit.MAX_SHORTFALL
        if is_at_end and 0 < len(raw) - rest <= 2 * junk_reach(plain(raw), True):
            return [*parts[:-2], whole]
        return parts

    def trimmed(plan: Plan) -> Plan:
        touches_end = any(isinstance(part, Kept) and ends[part.contig].any() for part in plan.parts)
        if plan.circular or plan.is_resolved or not touches_end:
            return plan
        return plan._replace(parts=turned(without_last(turned(without_last(plan.parts)))))

    return list(map(trimmed, plans))
