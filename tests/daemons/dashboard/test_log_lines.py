import asyncio
import io

from daemons.dashboard.board import Board
from daemons.dashboard.log_lines import news, print_log
from protocols.client import Connection
from protocols.messages import Event, Problem
from tests.daemons.dashboard.examples import ENOUGH, history, run_status, status


def logged(*messages):
    board = Board()
    return [line for message in messages for line in news(board, message)]


def print_to(stream, *messages):
    async def arriving():
        for message in messages:
            yield message

    asyncio.run(print_log(arriving(), stream, until_finished=True))


def test_a_line_for_each_round_and_none_for_each_batch():
    lines = logged(status(round=1), status(round=1, reads=99), history(), status(verdict=ENOUGH))
    assert len(lines) == 2
    assert lines[1] == (
        "sample: ENOUGH (140 Mb, 30x, 3 contigs, N50 4.64 Mb, Q46) "
        "The genome is closed and accurate."
    )


def test_a_problem_is_logged_once_however_often_it_is_repeated():
    troubled = run_status(problems=[Problem(message="Cut short.", file="b7.fq")])
    event = Event(run="run1", kind="problem", message="Cut short.")
    assert logged(troubled, event, troubled) == ["Problem: b7.fq: Cut short."]


def test_the_last_will_does_not_take_back_the_verdict():
    verdict, gone = logged(run_status(), run_status(ENOUGH), run_status(daemon="gone"))
    assert verdict.startswith("Run verdict: ENOUGH.")
    assert gone.startswith("Lost contact")


def test_an_outage_is_logged_and_retained_messages_are_not_logged_again():
    up, down = Connection(True), Connection(False, "No connection.")
    lines = logged(up, status(), down, up, status())
    assert lines[1:] == ["No connection. Trying again.", "Connected to the broker."]


def test_a_name_cannot_forge_a_line_or_break_an_ascii_log():
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii")
    print_to(stream, status("größe\n\x1b[2J"))
    (line,) = stream.buffer.getvalue().splitlines()
    assert b"gr\\xf6\\xdfe" in line
    assert b"\x1b" not in line


def test_the_log_ends_with_the_daemon_when_asked_to():
    stream = io.StringIO()
    print_to(stream, run_status(), run_status(daemon="finished"), status())
    assert stream.getvalue().endswith("streamasm has finished.\n")
