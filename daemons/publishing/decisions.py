"""The stop decision as the run's message, and its changes as events and lines in the log."""

from collections.abc import Mapping

from daemons.intake.backlog import Backlog
from daemons.logs import log
from daemons.publishing.run import RunPublisher
from daemons.stopping.decision import Decision
from daemons.wording import flow_cell_line, natural_order
from protocols.messages import SampleStatus


def publish_decision(
    run: RunPublisher,
    decision: Decision,
    before: Decision,
    statuses: Mapping[str, SampleStatus],
    backlog: Backlog,
) -> None:
    if decision.given_up:
        names = ", ".join(decision.given_up)
        message = f"Not waited for, having no usable reads after the others' batches: {names}."
        run.problem("barcodes without reads", message)
    else:
        run.solved("barcodes without reads")
    for key, cell in decision.flow_cells.items():
        earlier = before.flow_cells[key].verdict.state if key in before.flow_cells else "collecting"
        if cell.verdict.state != earlier and len(decision.flow_cells) > 1:
            log.info("%s", line := flow_cell_line(cell))
            run.event("flow_cell_verdict", line, None, cell.verdict.state, cell.name)
    verdict = decision.verdict
    run.update(
        verdict=verdict,
        samples=tuple(sorted(statuses, key=natural_order)),
        reads=sum(status.reads for status in statuses.values()),
        bases=sum(status.bases for status in statuses.values()),
        files_read=backlog.files_read,
        files_waiting=backlog.files_waiting,
        flow_cells=tuple(decision.flow_cells.values()),
    )
    if verdict.state != before.verdict.state:
        log.info("Verdict for the run: %s. %s", verdict.state.upper(), verdict.reason)
        run.event("run_verdict", verdict.reason, state=verdict.state)
    run.write()
