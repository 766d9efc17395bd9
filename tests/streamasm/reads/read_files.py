"""Small read files, and what reading them gives."""

import random

from streamasm.errors import InputError
from streamasm.reads.files import read_batches
from streamasm.sequence import decode


def some_reads(count=12, length=300, seed=0):
    """(name, letters, qualities); some qualities start with '@' or '+', as real ones do."""
    dice = random.Random(seed)
    reads = []
    for number in range(count):
        size = dice.randint(length // 2, length)
        qualities = "@+>5"[number % 4] + "".join(dice.choices("#+5?@IS", k=size - 1))
        reads.append((f"read{number}", "".join(dice.choices("ACGT", k=size)), qualities))
    return reads


def fastq(reads):
    return "".join(f"@{name}\n{letters}\n+\n{quals}\n" for name, letters, quals in reads).encode()


def salvage(path, **options):
    """The reads as some_reads gives them, and the error that followed, if any."""
    reads = []
    try:
        for batch in read_batches(path, **options):
            for row, name in enumerate(batch.names):
                packed = batch.sequences[row]
                reads.append((name, decode(packed), ((packed >> 2) + 33).tobytes().decode()))
    except InputError as error:
        return reads, str(error)
    return reads, None


def saved(folder, content, name="reads.fastq"):
    (folder / name).write_bytes(content)
    return folder / name
