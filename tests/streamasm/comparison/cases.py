"""Compare made-up contigs with a made-up reference, and read the outcome back from the files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from mappy import revcomp

from simulators.bases import random_bases
from streamasm.comparison.compare import Compared
from streamasm.comparison.folder import compare_folder
from streamasm.comparison.reference import read_reference
from streamasm.sequence import decode


def dna(length, seed=0):
    return decode(random_bases(length, np.random.default_rng(seed)))


def other_base(base):
    return "CGTA"["ACGT".index(base)]


def substituted(text, *positions):
    for at in positions:
        text = text[:at] + other_base(text[at]) + text[at + 1 :]
    return text


def inverted(text, start, end):
    return text[:start] + revcomp(text[start:end]) + text[end:]


def turned(circle, start):
    """The same circle, from another base and on the other strand."""
    return revcomp(circle[start:] + circle[:start])


def genbank(name, bases, features=()):
    """`features` are kind, location and label."""
    lines = [f"LOCUS       {name:16} {len(bases):>11} bp    DNA     circular SYN 01-JAN-2026"]
    lines.append("FEATURES             Location/Qualifiers")
    for kind, location, label in [("source", f"1..{len(bases)}", "all"), *features]:
        lines += [f"     {kind:16}{location}", f'{"":21}/label="{label}"']
    lines.append("ORIGIN")
    for at in range(0, len(bases), 60):
        tens = (bases[start : start + 10].lower() for start in range(at, at + 60, 10))
        lines.append(f"{at + 1:>9} {' '.join(tens)}".rstrip())
    return "\n".join([*lines, "//", ""])


@dataclass
class Record:
    molecule: str
    position: int
    old: str
    new: str
    info: dict


def records_in(folder):
    lines = (folder / "differences.vcf").read_text().splitlines()
    rows = (line.split("\t") for line in lines if not line.startswith("#"))
    return [
        Record(
            row[0], int(row[1]), *row[3:5], dict(e.partition("=")[::2] for e in row[7].split(";"))
        )
        for row in rows
    ]


def applied(reference, records):
    """The reference with every record's change made."""
    cells, ends = list(reference), {int(record.info.get("END", 0)) for record in records}
    after = [""] * len(reference)  # an insertion at the end of an inversion is not turned
    for record in (record for record in records if record.new != "<INV>"):
        at, old, new = record.position - 1, record.old, record.new
        assert reference[at : at + len(old)] == old
        if old[0] == new[0] and len(old) == 1:
            (after if record.position in ends else cells)[at] += new[1:]
        else:
            kept = int(old[0] == new[0] and len(new) == 1)
            cells[at + kept : at + len(old)] = [new[kept:]] + [""] * (len(old) - kept - 1)
    for record in (record for record in records if record.new == "<INV>"):
        end = int(record.info["END"])
        start = end - int(record.info["SVLEN"])
        cells[start:end] = [revcomp(cell) for cell in reversed(cells[start:end])]
    return "".join(map("".join, zip(cells, after, strict=True)))


def oriented_in(folder):
    return (folder / "oriented.fasta").read_text().splitlines()[1::2]


@dataclass
class Case:
    folder: Path
    compared: Compared
    doubtful: int | None

    @property
    def records(self):
        return records_in(self.folder)

    @property
    def changes(self):
        return [(record.position, record.old, record.new) for record in self.records]

    @property
    def oriented(self):
        return oriented_in(self.folder)


def compared(folder, reference, circles=(), lines=()):
    """`reference` is bases, or the text of a file."""
    (folder / "reference").write_text(reference if "\n" in reference else f">p\n{reference}\n")
    contigs = [(each, "true") for each in circles] + [(each, "false") for each in lines]
    (folder / "assembly.fasta").write_text(
        "".join(f">c{n} circular={shape}\n{bases}\n" for n, (bases, shape) in enumerate(contigs, 1))
    )
    return Case(folder, *compare_folder(folder, read_reference(folder / "reference")))
