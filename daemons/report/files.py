"""Read a sample's output files. A missing file is an empty one, and a bad line is skipped."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from daemons.wording import natural_order
from protocols.messages import HistoryPoint, SampleStatus, parse
from protocols.out_folder import HISTORY_FILE, STATUS_FILE
from streamasm.output.comparison_files import DIFFERENCES, MATCHES

GRAPH = "assembly.gfa"
DEPTH = "depth.bedgraph"
PHASE_BLOCKS = "phase_blocks.bed"
SOURCES = (STATUS_FILE, HISTORY_FILE, GRAPH, DEPTH, PHASE_BLOCKS)

# No length or depth comes near this; a figure beyond it, or NaN, marks a damaged line.
MAX_FIGURE = 1e15

Window = tuple[int, int, float]  # start, end, mean depth
PhaseBlock = tuple[int, int, str]  # start, end, phase set
End = tuple[str, bool]  # a segment, and whether this is its last base or its first


@dataclass(frozen=True)
class Segment:
    length: int
    depth: float | None


@dataclass
class Graph:
    segments: dict[str, Segment] = field(default_factory=dict)
    links: set[tuple[End, End]] = field(default_factory=set)


def sample_folders(out: Path) -> list[Path]:
    folders = (folder for folder in out.iterdir() if any(fingerprint(folder)))
    return sorted(folders, key=lambda folder: natural_order(folder.name))


def fingerprint(folder: Path) -> tuple[tuple[int, ...], ...]:
    """A value that changes whenever one of the files that the report reads does."""
    return tuple(_stamp(folder / name) for name in (*SOURCES, DIFFERENCES, MATCHES))


def read_status(folder: Path) -> SampleStatus | None:
    """The status in status.json or, failing that, the last one in the history."""
    if isinstance(status := parse(b"".join(lines(folder / STATUS_FILE))), SampleStatus):
        return status
    return max(_rounds(folder), key=lambda status: status.round, default=None)


def read_history(folder: Path) -> list[HistoryPoint]:
    return [HistoryPoint.of(status) for status in _rounds(folder)]


def read_graph(folder: Path) -> Graph:
    graph = Graph()
    for line in lines(folder / GRAPH):
        fields = line.rstrip(b"\r\n").split(b"\t")
        with suppress(ValueError, IndexError):
            if fields[0] == b"S":
                graph.segments[_name(fields[1])] = _segment(fields[2], fields[3:])
            elif fields[0] == b"L":
                leaves = _name(fields[1]), fields[2] == b"+"
                enters = _name(fields[3]), fields[4] == b"-"
                graph.links.add((min(leaves, enters), max(leaves, enters)))
    graph.links = {link for link in graph.links if all(end[0] in graph.segments for end in link)}
    return graph


def read_depth(folder: Path) -> dict[str, list[Window]]:
    windows = defaultdict(list)
    for contig, start, end, value in _intervals(folder / DEPTH):
        try:
            windows[contig].append((start, end, _figure(value)))
        except ValueError:
            continue
    return {_name(contig): each for contig, each in windows.items() if each}


def read_phase_blocks(folder: Path) -> dict[str, list[PhaseBlock]]:
    blocks = defaultdict(list)
    for contig, start, end, phase_set in _intervals(folder / PHASE_BLOCKS):
        blocks[_name(contig)].append((start, end, _name(phase_set.strip())))
    return dict(blocks)


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        stat = path.stat()
    except OSError:
        return ()
    return stat.st_ino, stat.st_mtime_ns, stat.st_size


def lines(path: Path) -> Iterator[bytes]:
    with suppress(OSError), open(path, "rb", buffering=1 << 20) as file:
        yield from file


def _rounds(folder: Path) -> Iterator[SampleStatus]:
    for line in lines(folder / HISTORY_FILE):
        if isinstance(status := parse(line), SampleStatus):
            yield status


def _intervals(path: Path) -> Iterator[tuple[bytes, int, int, bytes]]:
    for line in lines(path):
        try:
            contig, first, last, value = line.split(b"\t")[:4]
            start, end = int(first), int(last)
        except ValueError:
            continue
        if 0 <= start < end < MAX_FIGURE:
            yield contig, start, end, value


def _segment(sequence: bytes, tags: list[bytes]) -> Segment:
    values = {tag[:2].lower(): tag[5:] for tag in tags}
    return Segment(
        length=int(_figure(values[b"ln"])) if b"ln" in values else len(sequence),
        depth=_figure(values[b"dp"]) if b"dp" in values else None,
    )


def _figure(digits: bytes) -> float:
    if not 0 <= (value := float(digits)) < MAX_FIGURE:
        raise ValueError(digits)
    return value


def _name(raw: bytes) -> str:
    return raw.decode(errors="replace")
