"""Lines and counted bytes out of a stream of blocks, holding little more than one block."""

from collections.abc import Iterator

from streamasm.reads.limits import MAX_RECORD_BYTES, UnreadableError


class Cursor:
    """Reads on through blocks. `data[position:]` is decompressed and not yet consumed."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self.data = b""
        self.position = 0
        self.line_number = 0
        self._line_start = 0

    def line(self) -> bytes | None:
        """The next line without the white space around it; None at the end."""
        end = self.data.find(b"\n", self.position)
        if end < 0:
            end = self._read_to_line_end()
            if not self.data:
                return None
        if end - self.position > MAX_RECORD_BYTES:
            raise self._line_too_long()
        self._line_start, self.position = self.position, min(end + 1, len(self.data))
        self.line_number += 1
        return self.data[self._line_start : end].strip()

    def filled_line(self) -> bytes | None:
        """The next line that is not blank."""
        while (line := self.line()) == b"":
            pass
        return line

    def put_line_back(self) -> None:
        self.position = self._line_start
        self.line_number -= 1

    def take(self, count: int) -> bytes:
        """The next `count` bytes, or fewer at the end."""
        pieces = [self.data[self.position : self.position + count]]
        self.position += len(pieces[0])
        count -= len(pieces[0])
        while count and (block := next(self._blocks, b"")):
            pieces.append(block[:count])
            self.data, self.position = block, len(pieces[-1])
            count -= self.position
        return b"".join(pieces)

    def _read_to_line_end(self) -> int:
        pieces = [self.data[self.position :]]
        length = len(pieces[0])
        for block in self._blocks:
            pieces.append(block)
            end = block.find(b"\n")
            length += len(block) if end < 0 else end
            if length > MAX_RECORD_BYTES:
                raise self._line_too_long()
            if end >= 0:
                break
        self.data, self.position = b"".join(pieces), 0
        return length

    def _line_too_long(self) -> UnreadableError:
        return UnreadableError(
            f"line {self.line_number + 1:,} is longer than the limit of {MAX_RECORD_BYTES:,} bytes"
        )
