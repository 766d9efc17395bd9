"""The run as plain lines, for log files and pipes: one line for each thing that changed."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from typing import TextIO

from daemons import wording
from daemons.dashboard.board import Board, Run
from daemons.dashboard.headline import DAEMON_NOTES
from protocols.client import Connection
from protocols.messages import Event, Message, Problem, RunStatus, SampleStatus

# Reading and assembling alternate all day; only these activities are news.
NOTABLE_ACTIVITIES = ("compiling", "waiting", "paused")
# Events of the other kinds repeat what a retained message says.
LOGGED_EVENTS = ("started", "action", "flow_cell_verdict")


async def print_log(
    messages: AsyncIterator[Message | Connection], stream: TextIO, until_finished: bool
) -> None:
    board = Board()
    async for message in messages:
        if lines := news(board, message):
            # On a thread, so that a pipe that nobody reads cannot hold up the daemon.
            await asyncio.to_thread(_write, stream, lines)
        if until_finished and board.all_ended:
            return


def news(board: Board, message: Message | Connection) -> list[str]:
    """Put `message` on the board, and say what it changed."""
    if isinstance(message, Connection):
        lines = list(_link_news(board, message))
    else:
        run = board.runs.get(message.run) or Run(message.run)
        prefix = f"[{run.name}] " if board.runs.keys() - {run.name} else ""
        lines = [prefix + line for line in _run_news(run, message)]
    board.take(message)
    return [wording.printable(line) for line in lines]


def sample_line(status: SampleStatus) -> str:
    figures = [wording.bases(status.bases), *wording.brief_figures(status)]
    if status.phasing:
        figures.append(f"{wording.percent(status.phasing.share_phased, 0)} of reads phased")
    line = f"{status.sample}: {wording.standing(status).upper()} ({', '.join(figures)})"
    line += f" {wording.reason(status)}"
    if status.verdict.forecast and not status.error:
        line += f" {wording.forecast(status.verdict.forecast)}"
    return wording.printable(line)


def problem_line(problem: Problem) -> str:
    """The message, led by the sample and the file unless it names them itself."""
    names = [name for name in (problem.sample, problem.file) if name]
    unnamed = [name for name in names if name.rsplit("/", 1)[-1] not in problem.message]
    return wording.printable(": ".join([*unnamed, problem.message]))


def _link_news(board: Board, link: Connection) -> Iterator[str]:
    if not link.connected and not board.all_ended:
        yield f"{link.detail} Trying again."
    elif link.connected and board.link is not None:
        yield "Connected to the broker."


def _run_news(run: Run, message: Message) -> Iterator[str]:
    if isinstance(message, RunStatus):
        yield from _daemon_news(run, message)
    elif isinstance(message, Event) and message.kind in LOGGED_EVENTS:
        yield message.message
    elif isinstance(message, SampleStatus):
        before = run.statuses.get(message.sample)
        if before is None or _milestone(before) != _milestone(message):
            yield sample_line(message)


def _milestone(status: SampleStatus) -> tuple[int, str]:
    return status.round, wording.standing(status)


def _daemon_news(run: Run, status: RunStatus) -> Iterator[str]:
    before = run.status
    if status.daemon != "gone":
        for problem in status.problems:
            if problem not in run.problems:
                yield f"Problem: {problem_line(problem)}"
        same_activity = before and before.activity_detail == status.activity_detail
        if status.activity in NOTABLE_ACTIVITIES and not same_activity:
            yield status.activity_detail or status.activity.capitalize()
        if status.verdict.state != (before.verdict.state if before else "collecting"):
            why = " ".join([status.verdict.reason, *status.verdict.details])
            yield f"Run verdict: {status.verdict.state.upper()}. {why}"
    if status.daemon != run.daemon and status.daemon in DAEMON_NOTES:
        yield DAEMON_NOTES[status.daemon]


def _write(stream: TextIO, lines: list[str]) -> None:
    stamp = time.strftime("%Y-%m-%d %H:%M:%S")
    text = "".join(f"{stamp}  {line}\n" for line in lines)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except BrokenPipeError:
        raise
    except OSError:
        pass  # a full disk loses these lines, but must not end the run
