"""The chains of homologous unitigs, for Graphviz."""

import json
from collections.abc import Iterable
from itertools import groupby
from pathlib import Path

from streamasm.layout.homologs import Homologs
from streamasm.layout.homologs.thresholds import FEATURE_MODELS
from streamasm.output.atomic import write_text
from streamasm.phasing.bubble_chains import ChainedUnitig

FILE = "homologs.dot"
_HAPLOTYPES = {1: ("1", "lightblue"), -1: ("2", "orange"), 0: ("none", "white")}


def write_homologs(
    folder: Path, homologs: Homologs, unitigs: list[ChainedUnitig], read_names: Iterable[str]
) -> None:
    """Write homologs.dot. Solid edges are overlaps, dashed ones homologs, bold ones bubbles."""
    graph, wanted = homologs.graph, set(homologs.reads.tolist())
    names = {read: name for read, name in enumerate(read_names) if read in wanted}
    decided_by = "classifier" if homologs.learnt else "rule"
    lines = ["graph homologs {", f"  rankdir=LR; decided_by={decided_by};"]
    lines.append("  node [shape=box, style=filled];")
    by_chain = sorted(enumerate(unitigs), key=lambda numbered: numbered[1].chain)
    for chain, members in groupby(by_chain, lambda numbered: numbered[1].chain):
        lines.append(f'  subgraph cluster_{chain + 1} {{ label="chain {chain + 1}";')
        lines += [_node(u, unitig, int(graph.lengths[u]), names) for u, unitig in members]
        lines.append("  }")
    for u in range(len(unitigs)):
        lines += [f"  u{u} -- u{v};" for v in sorted(graph.neighbours(u)) if u <= v]
    for pair in homologs.pairs:
        features = ", ".join(f"{feature}={pair[feature]:.3f}" for feature in FEATURE_MODELS)
        style = "dashed,bold" if pair["perfect"] else "dashed"
        lines.append(f'  u{pair["one"]} -- u{pair["other"]} [style="{style}", {features}];')
    write_text(folder / FILE, "\n".join([*lines, "}\n"]))


def remove_homologs(folder: Path) -> None:
    (folder / FILE).unlink(missing_ok=True)


def _node(number: int, unitig: ChainedUnitig, length: int, names: dict[int, str]) -> str:
    haplotype, colour = _HAPLOTYPES[unitig.haplotag]
    phase_set = unitig.phase_set + 1 if unitig.haplotag else "none"
    reads = json.dumps(" ".join(names[read] for read in unitig.reads.tolist()))
    return (
        f'    u{number} [label="{length / 1000:.0f} kb", fillcolor={colour}, length={length}, '
        f"haplotype={haplotype}, phase_set={phase_set}, reads={reads}];"
    )
