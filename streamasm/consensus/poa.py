"""Partial order alignment, for the few stretches where the template is no guide at all."""

import numpy as np
import spoa

from streamasm.consensus import thresholds as limit
from streamasm.sequence import Array, decode, encode

_GLOBAL = 1
# Letters that match only themselves pin both ends, which the heaviest path would otherwise fray.
_OPEN, _CLOSE = "<<", ">>"


def poa_consensus(stretches: list[Array]) -> Array:
    """The consensus of the stretches whose length is most typical."""
    lengths = np.array([len(stretch) for stretch in stretches])
    typical = np.sort(lengths)[len(lengths) // 2]
    count = limit.POA_LONG_READS if typical > limit.POA_LONG else limit.POA_READS
    chosen = np.argsort(abs(lengths - typical), kind="stable")[:count]
    texts = [_OPEN + decode(stretches[i]) + _CLOSE for i in chosen]
    consensus, _ = spoa.poa(texts, algorithm=_GLOBAL, genmsa=False, m=3, n=-5, g=-4, e=-4)
    return encode(consensus.replace(_OPEN[0], "").replace(_CLOSE[0], ""))
