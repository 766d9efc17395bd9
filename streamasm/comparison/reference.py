"""What the user expects a sample to be: molecules and their features, from a file."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from streamasm.errors import InputError
from streamasm.reads.compression import content_blocks
from streamasm.reads.files import plain_text
from streamasm.reads.limits import UnreadableError
from streamasm.sequence import Integers

_SNAPGENE = b"\x09\x00\x00\x00\x0eSnapGene"
# By the line that starts a record. Mail and editors put other lines before it.
_TEXT_FORMATS = {"genbank": r"LOCUS\s", "embl": "ID   ", "fasta": ">"}
_ADVICE = "Save it as FASTA or GenBank."
_NOT_A_BASE = re.compile("[^ACGTRYSWKMBDHVN]")
_LAYOUT = re.compile(r"[\s\d*.\x1a\0-]+")
_NOT_IN_A_NAME = re.compile(r"[^0-9A-Za-z_.+|-]+")
_NO_NAMES = ("", ".", "<unknown id>", "<unknown name>", "Exported", "unknown")
_LABELS = ("label", "gene", "product", "locus_tag", "standard_name", "note")
_MAX_LABEL = 60


class Feature(NamedTuple):
    """One stretch of an annotation; a gene with introns has several."""

    start: int
    end: int
    kind: str
    label: str


@dataclass(frozen=True, eq=False)
class Molecule:
    name: str
    bases: str  # upper case, with IUPAC codes
    features: tuple[Feature, ...] = ()

    def __len__(self) -> int:
        return len(self.bases)

    def around(self, start: int, end: int) -> str:
        """A stretch of the molecule as a circle, so either position may lie outside it."""
        first = start % len(self)
        stretch = self.bases[first : first + end - start]
        return stretch + self.around(0, end - start - len(stretch)) if end > start else ""

    def features_at(self, start: int, end: int) -> list[str]:
        """The features that a stretch overlaps, as `kind:label`.

        An insertion lies in a feature only if that goes on at both sides.
        """
        starts, ends = self._extents
        found = (self.features[row] for row in np.flatnonzero((starts < end) & (ends > start)))
        own = sorted(found, key=lambda feature: (feature.start, feature.kind == "gene"))
        kinds: dict[str, str] = {}  # a gene and its CDS have one label
        for feature in own:
            kinds.setdefault(feature.label or feature.kind, feature.kind)
        return [kind if kind == label else f"{kind}:{label}" for label, kind in kinds.items()]

    @cached_property
    def _extents(self) -> Integers:
        return np.array([feature[:2] for feature in self.features], np.int64).reshape(-1, 2).T


@dataclass(frozen=True, eq=False)
class Reference:
    path: Path
    molecules: tuple[Molecule, ...]

    @property
    def length(self) -> int:
        return sum(map(len, self.molecules))


def read_reference(path: Path) -> Reference:
    """Read FASTA, GenBank, EMBL or SnapGene, told by content. Raises InputError."""
    try:
        molecules: dict[str, Molecule] = {}
        for record in _records(path):
            name = _name_of(record, path)
            numbered = (f"{name}_{number}" for number in range(2, len(molecules) + 2))
            name = next(each for each in (name, *numbered) if each not in molecules)
            molecules[name] = Molecule(name, _bases_of(record, name), tuple(_features_of(record)))
        if not molecules:
            raise UnreadableError(f"holds no sequence. {_ADVICE}")
    except UnreadableError as error:
        raise InputError(f"The reference {path} {str(error).rstrip('.')}.") from None
    return Reference(path, tuple(molecules.values()))


def _records(path: Path) -> list[Any]:
    from Bio import SeqIO

    if path.exists() and not path.is_file():
        raise UnreadableError("is a folder or a pipe. Give a FASTA or GenBank file")
    content = b"".join(content_blocks(path))
    kind = "snapgene"
    stream: Any = io.BytesIO(content)
    if not content.startswith(_SNAPGENE):
        kind, text = _format_and_text(content)
        stream = io.StringIO(text)
    try:
        with warnings.catch_warnings():  # plasmid editors all bend the format
            warnings.simplefilter("ignore")
            records = list(SeqIO.parse(stream, kind))  # type: ignore[no-untyped-call]
    except Exception as error:  # Biopython's parsers raise whatever they run into
        cause = str(error).partition("\n")[0][:200] or type(error).__name__
        raise UnreadableError(f"cannot be read as {kind} ({cause}). {_ADVICE}") from None
    if kind in ("genbank", "embl") and not re.search(
        r"^\s*//", text[text.rfind("\nLOCUS") + 1 :], re.M
    ):
        raise UnreadableError("is cut short: its last record does not end in //")
    return records


def _format_and_text(content: bytes) -> tuple[str, str]:
    text = b"".join(plain_text(content, iter(()))).decode(errors="replace")
    text = text.replace("\ufeff", "").replace("\N{NO-BREAK SPACE}", " ")
    text = re.sub(r"[ \t\r]*\n(\s*\n)?", "\n", text)
    starts = {
        kind: re.search(f"^[ \t]*({mark})", text, re.M) for kind, mark in _TEXT_FORMATS.items()
    }
    found = {kind: match.start(1) for kind, match in starts.items() if match}
    if not found:
        if not text.strip():
            raise UnreadableError("is empty")
        if _NOT_A_BASE.search(_plain_bases(text)):
            raise UnreadableError(f"has no line that starts with > or LOCUS. {_ADVICE}")
        return "fasta", f">\n{_plain_bases(text)}"  # bases alone, as pasted from an order form
    kind = min(found, key=found.__getitem__)
    text = text[found[kind] :]
    if kind == "fasta":
        return kind, re.sub(r"(?m)^[ \t]+|^[;#].*", "", text)
    return kind, _with_plain_locus_lines(text)


def _with_plain_locus_lines(text: str) -> str:
    """Rewrite LOCUS lines: editors put spaces in names and shift columns, against Biopython."""

    def plain(line: re.Match[str]) -> str:
        shape = "circular" if "circular" in line[3].lower() else "linear"
        name = "_".join(line[1].split()) or "."
        return f"LOCUS       {name:16} {line[2]:>11} bp    DNA     {shape:8} UNK 01-JAN-1980"

    return re.sub(r"(?m)^LOCUS\s(.*?)(\d+) ?bp\b(.*)", plain, text)


def _name_of(record: Any, path: Path) -> str:
    """A name for the record that VCF, PAF and FASTA all allow."""
    name = next((n for n in (record.id, record.name) if n not in _NO_NAMES), path.stem)
    return _NOT_IN_A_NAME.sub("_", name).strip("_") or "reference"


def _plain_bases(text: str) -> str:
    return _LAYOUT.sub("", text).upper().replace("U", "T")


def _bases_of(record: Any, name: str) -> str:
    bases = _plain_bases(bytes(record.seq).decode(errors="replace")) if record.seq.defined else ""
    if not bases:
        raise UnreadableError(f"has no bases for {name}. Save it with its sequence")
    if stray := _NOT_A_BASE.search(bases):
        raise UnreadableError(
            f"is not DNA: {name} has {stray[0]!r} at position {stray.start() + 1:,}"
        )
    return bases


def _features_of(record: Any) -> Iterator[Feature]:
    for feature in record.features:
        if feature.type == "source" or feature.location is None:
            continue
        labels = (feature.qualifiers[key][0] for key in _LABELS if feature.qualifiers.get(key))
        label = " ".join(str(next(labels, "")).split())[:_MAX_LABEL]
        for part in feature.location.parts:
            if isinstance(part.start, int) and isinstance(part.end, int):
                yield Feature(int(part.start), int(part.end), feature.type, label)
