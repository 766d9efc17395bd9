"""One look at an output folder, whether or not its daemon is still there."""

import json
from dataclasses import dataclass
from pathlib import Path

from daemons import wording
from daemons.out_lock import is_claimed
from protocols.messages import RunStatus, SampleStatus
from protocols.out_folder import RUN_FILE, read_run, read_statuses
from streamasm.errors import StateError, StreamasmError

_DAEMON = {
    "online": "streamasm is running.",
    "finished": "streamasm has finished.",
    "stopped": "streamasm was stopped. The same command resumes.",
    "gone": "streamasm ended unexpectedly. The same command resumes.",
}


@dataclass(frozen=True)
class Snapshot:
    run: RunStatus
    samples: list[SampleStatus]

    @classmethod
    def of(cls, out: Path) -> "Snapshot":
        alive = is_claimed(out)  # first, so that a daemon that ends just now is not called gone
        run = read_run(out)
        if run is None and (out / RUN_FILE).exists():
            raise StateError(f"{out / RUN_FILE} is damaged, or from a newer streamasm.")
        if run is None:
            raise StreamasmError(f"{out} is not an output folder of streamasm: no {RUN_FILE}.")
        if run.daemon == "online" and not alive:
            run = run.model_copy(update={"daemon": "gone"})
        return cls(run, list(read_statuses(out).values()))

    def as_json(self) -> str:
        samples = [sample.model_dump(mode="json") for sample in self.samples]
        return json.dumps({"run": self.run.model_dump(mode="json"), "samples": samples}, indent=2)

    def as_text(self) -> str:
        verdict = self.run.verdict
        lines = [f"{verdict.state.upper()}: {verdict.reason}"]
        lines += [f"  - {detail}" for detail in verdict.details]
        if verdict.forecast:
            lines.append(wording.forecast(verdict.forecast))
        lines.append("")
        if len(self.run.flow_cells) > 1:
            lines += [*map(wording.flow_cell_line, self.run.flow_cells), ""]
        width = max((len(sample.sample) for sample in self.samples), default=0)
        for sample in self.samples:
            standing = wording.standing(sample)
            lines.append(f"{sample.sample:{width}}  {standing:10}  {wording.figures_line(sample)}")
            outcomes = wording.check_outcomes(sample)
            lines += [f"{'':{width}}    {outcome}: {names}" for outcome, names in outcomes]
            if sample.comparison:
                lines.append(f"{'':{width}}    {sample.comparison.sentence}")
        lines += wording.provenance_lines(self.samples)
        lines += [f"Problem: {problem.message}" for problem in self.run.problems]
        detail = self.run.progress.sentence if self.run.progress else self.run.activity_detail
        doing = f" {detail}" if self.run.daemon == "online" else ""
        lines.append(_DAEMON[self.run.daemon] + doing)
        return "\n".join(map(wording.printable, lines))
