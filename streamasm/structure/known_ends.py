"""Keep the ends that reads have shown to be a molecule's, where a later layout misses them.

A draft ends with one read, so it can lose an end that a poor read hides, or go on into a junk tail.
"""

from collections import defaultdict

import numpy as np

from streamasm.contigs.contigs import Contigs
from streamasm.contigs.plans import Kept, Part, Plan, turned
from streamasm.layout.pile_kernels import junk_reach
from streamasm.sequence import Mask, plain
from streamasm.structure import thresholds as limit
from streamasm.structure.splice import Believed

_NOTHING = np.zeros(0, np.uint8)


def with_molecule_ends(
    plans: list[Plan], contigs: Contigs, ends: Mask, believed: Believed
) -> list[Plan]:
    """The plans, with their lines brought back to those `ends`, given by contig and side."""
    held = defaultdict(list)
    for part in (part for plan in plans for part in plan.parts if isinstance(part, Kept)):
        held[part.contig].append(part)

    def to_its_end(parts: list[Part]) -> list[Part]:
        """Only the last end; the first is that of the turned parts."""
        last = parts[-1]
        inner, raw = (parts, _NOTHING) if isinstance(last, Kept) else (parts[:-1], plain(last))
        kept = inner[-1] if inner else None
        if not isinstance(kept, Kept) or not ends[kept.contig, int(not kept.reverse)]:
            return parts
        cut, end = (kept.start, 0) if kept.reverse else (kept.end, len(contigs[kept.contig]))
        low, high = sorted((cut, end))
        if high - low <= limit.MAX_SHORTFALL:
            beyond = len(raw) - (high - low)
            is_amiss = beyond > 0 and 2 * junk_reach(raw, True) >= beyond
        else:
            is_lost = not any(part.start < high and part.end > low for part in held[kept.contig])
            around = cut - limit.ALWAYS_HEALED, cut + limit.ALWAYS_HEALED
            is_amiss = is_lost and len(raw) <= limit.END_SLACK and believed(kept.contig, around, 0)
        if not is_amiss:
            return parts
        whole = kept._replace(start=min(kept.start, low), end=max(kept.end, high))
        held[kept.contig].append(whole)
        return [*inner[:-1], whole]

    def mended(plan: Plan) -> Plan:
        touches_end = any(isinstance(part, Kept) and ends[part.contig].any() for part in plan.parts)
        if plan.circular or plan.is_resolved or not touches_end:
            return plan
        return plan._replace(parts=turned(to_its_end(turned(to_its_end(plan.parts)))))

    return list(map(mended, plans))
