"""What an audit has found."""

import json
from dataclasses import asdict, dataclass
from typing import Literal

# join: reads stop short of it. clips: reads go elsewhere. depth: too many reads, as on a collapsed
# repeat. excised: many more, which go round in a circle; it is only noted.
Kind = Literal["join", "clips", "depth", "excised"]


@dataclass(frozen=True, order=True)
class Doubt:
    contig: str
    start: int
    end: int
    kind: Kind
    reads: int  # across the place, or on the stretch
    expected: int  # about as many as there would be if it were right


@dataclass(frozen=True, kw_only=True)
class Report:
    reads: int  # that were mapped
    explained: float  # the share of the sampled bases that lie on contigs
    missing_depth: float = 0.0  # of a replicon that the contigs lack, as a share of theirs
    doubts: tuple[Doubt, ...] = ()

    @property
    def is_clean(self) -> bool:
        return not self.missing_depth and all(doubt.kind == "excised" for doubt in self.doubts)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "Report":
        fields = json.loads(text)
        return cls(**fields | {"doubts": tuple(Doubt(**doubt) for doubt in fields["doubts"])})
