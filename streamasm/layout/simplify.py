"""Remove what is not genome from the graph. Each pass returns the number of things it removed."""

from itertools import islice, pairwise

from streamasm.layout import thresholds as limit
from streamasm.layout.graph import AssemblyGraph
from streamasm.tally import tally


def remove_tips_and_bubbles(graph: AssemblyGraph) -> None:
    while remove_tips(graph) + pop_bubbles(graph):
        pass


def remove_tips(graph: AssemblyGraph) -> int:
    """Shortest first, so that of two dead ends that meet, the one reaching further stays."""
    tips = [_tip(graph, node) for node in graph.out if not graph.in_degree(node)]
    removed = 0
    for _, nodes in sorted(tip for tip in tips if tip):
        tip = _tip(graph, nodes[0]) if nodes[0] in graph.out else None
        if tip and tip[1] == nodes:
            for node in nodes:
                graph.remove_piece(node)
            removed += 1
    return tally("tips removed", removed)


def _tip(graph: AssemblyGraph, start: int) -> tuple[int, list[int]] | None:
    """Length and nodes of the short dead end at `start`, if all it leads to has another way in."""
    nodes = list(islice(graph.walk(start), limit.MAX_TIP_READS + 1))
    onward = graph.out[nodes[-1]]
    if len(nodes) > limit.MAX_TIP_READS or not onward:
        return None
    if not all(_has_other_way_in(graph, nodes[-1], sink) for sink in onward):
        return None
    length = sum(graph.out[source][sink].shift for source, sink in pairwise(nodes))
    return length + min(edge.shift for edge in onward.values()), nodes


def _has_other_way_in(graph: AssemblyGraph, source: int, sink: int) -> bool:
    """Whether another edge leads into the sink.

    A weaker edge from a read that goes on better elsewhere is no way in, but a repeat's doing.

    Were it taken for one, two chromosome ends that share a repeat would be cut off and joined.
    """
    own = graph.out[source][sink].overlap
    for rival in (mirrored ^ 1 for mirrored in graph.out[sink ^ 1] if mirrored ^ 1 != source):
        overlap = graph.out[rival][sink].overlap
        if overlap >= own or all(edge.overlap <= overlap for edge in graph.out[rival].values()):
            return True
    # A single read is an artefact sooner than it is the end of a chromosome.
    return graph.in_degree(sink) > 1 and not graph.in_degree(source)


def pop_bubbles(graph: AssemblyGraph) -> int:
    popped = 0
    for fork in graph.forks():
        bubble = _bubble(graph, fork) if len(graph.out.get(fork, ())) > 1 else None
        if bubble is None:
            continue
        path, inside = bubble
        for node in inside.difference(path):
            graph.remove_piece(node)
        for source, kept in pairwise(path):
            for sink in [sink for sink in graph.out[source] if sink != kept]:
                graph.remove_edge(source, sink)
        popped += 1
    return tally("bubbles popped", popped)


def _bubble(graph: AssemblyGraph, fork: int) -> tuple[list[int], set[int]] | None:
    """If all paths from `fork` soon meet again: the best supported one, and all nodes on the way.

    They may meet in the fork itself, as they do around a small plasmid. Some may meet in a dead end
    while the others go on, as when the next read begins inside the other haplotype's insertion.
    """
    waiting: dict[int, int] = {}  # reached nodes, and their edges that have yet to be followed
    best: dict[int, tuple[int, int, int]] = {}  # overlap on the way, distance, previous node
    ready, done = [(fork, 0, 0)], {fork}
    while ready and len(done) <= limit.MAX_BUBBLE_READS:
        ready.sort(key=lambda way: -way[2])  # nearest first, so that no path runs far ahead
        node, support, distance = ready.pop()
        if not graph.out[node] or distance > limit.MAX_BUBBLE_LENGTH:
            return None
        for sink, edge in graph.out[node].items():
            if sink ^ 1 in done or sink ^ 1 in waiting:
                return None
            way = (support + edge.overlap, distance + edge.shift, node)
            best[sink] = max(way, best.get(sink, way))
            waiting[sink] = waiting.get(sink, graph.in_degree(sink)) - 1
            if not waiting[sink] and sink != fork:
                del waiting[sink]
                ready.append((sink, *best[sink][:2]))
                done.add(sink)
        if any(graph.out[other] for other, _, _ in ready):
            ready = [way for way in ready if graph.out[way[0]] or graph.in_degree(way[0]) < 2]
        closed_on_fork = not ready and waiting == {fork: 0}
        if closed_on_fork or (len(ready) == 1 and not waiting):
            path = [fork if closed_on_fork else ready[0][0]]
            while len(path) == 1 or path[-1] != fork:
                path.append(best[path[-1]][2])
            return path[::-1], done
    return None


def remove_weak_edges(graph: AssemblyGraph) -> int:
    """Remove edges whose reads both have a far longer overlap on the same side."""

    def outdone(source: int, sink: int) -> bool:
        longest = max(edge.overlap for edge in graph.out[source].values())
        return longest >= limit.WEAK_OVERLAP_RATIO * graph.out[source][sink].overlap

    weak = [
        (source, sink)
        for source in graph.forks()
        for sink in graph.out[source]
        if outdone(source, sink) and outdone(sink ^ 1, source ^ 1)
    ]
    for source, sink in weak:
        graph.remove_edge(source, sink)
    return tally("weak edges removed", len(weak))


def remove_lone_links(graph: AssemblyGraph) -> int:
    """Remove a read or two that only link others, which have better ways to go on.

    That is what a chimera looks like when a repeat at its join hides it from the pile. It is
    outdone at both ends, or by far at one.
    """

    def outdone_by(node: int) -> float:
        """The least by which a rival beats one of its edges; 0 if one has no rival."""
        ratios = []
        for sink, edge in graph.out[node].items():
            rivals = [way.overlap for to, way in graph.out[sink ^ 1].items() if to != node ^ 1]
            ratios.append(max(rivals, default=0) / edge.overlap)
        return min(ratios, default=0)

    removed = 0
    for start in [sink for fork in graph.forks() for sink in graph.out[fork]]:
        if start in graph.out:
            nodes = list(islice(graph.walk(start), limit.MAX_LINK_READS))
            least, most = sorted([outdone_by(start ^ 1), outdone_by(nodes[-1])])
            if least > 1 or (least > 0 and most >= limit.WEAK_OVERLAP_RATIO):
                for node in nodes:
                    graph.remove_piece(node)
                removed += 1
    return tally("lone links removed", removed)
