"""Numbers as a sentence wants them."""


def bases(count: float) -> str:
    for size, unit in (1e9, "Gb"), (1e6, "Mb"), (1e3, "kb"):
        if count >= size:
            return f"{count / size:.{0 if count >= 10 * size else 1}f} {unit}"
    return f"{count:.0f} bp"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
