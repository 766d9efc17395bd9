import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rich.cells import cell_len
from rich.console import Console, Group

from daemons.dashboard.board import MAX_RUNS, Board
from daemons.dashboard.curves import Curve, plot
from daemons.dashboard.lettering import large
from daemons.dashboard.navigation import Place
from daemons.dashboard.screen import frame
from protocols.client import Connection
from protocols.messages import Contig, FlowCell, HistoryPoint, Problem, SampleHistory, Verdict
from tests.daemons.dashboard.examples import (
    COLLECTING,
    DOUBTED,
    ENOUGH,
    PHASING,
    PLATEAU,
    board_of,
    history,
    plate,
    run_status,
    screen,
    status,
)

CORRUPT = Problem(message="Truncated; 120 reads were kept.", file="batch_7.fastq.gz")


def says(shown, words, scale=1):
    return all(row in shown for row in large(words, scale))


@pytest.mark.parametrize(
    ("verdict", "daemon", "words"),
    [
        (COLLECTING, "online", "KEEP SEQUENCING"),
        (ENOUGH, "online", "YOU CAN STOP"),
        (PLATEAU, "online", "MORE WON'T HELP"),
        (COLLECTING, "finished", "NOT ENOUGH YET"),
        (ENOUGH, "finished", "ENOUGH DATA"),
    ],
)
def test_the_verdict_comes_first_and_large(verdict, daemon, words):
    board = board_of(run_status(verdict, daemon), status(verdict=verdict))
    top = "\n".join(screen(board).splitlines()[:5])
    assert says(top, words)
    assert verdict.reason in top
    assert says(screen(board, size=(160, 48)), words, scale=2)


@pytest.mark.parametrize("keys", [[], ["d"]])
def test_each_check_is_shown_with_how_it_stands(keys):
    shown = screen(board_of(run_status(DOUBTED), status(verdict=DOUBTED)), keys, size=(100, 30))
    lines = ["▸ waiting 9 of 10 reads leave.", "■ stuck   It stays at Q46.", "✓ met     Depth is"]
    assert shown.index(lines[0]) < shown.index(lines[1]) < shown.index(lines[2])


def test_a_diploid_with_a_problem_shows_everything_at_80_by_24():
    board = board_of(run_status(problems=[CORRUPT]), status(phasing=PHASING), history())
    shown = screen(board)
    reads = ["140 Mb", "70 Mb/h", "12.3 kb", "98.7%"]
    assembly = ["30x", "Q46 (target 50)", "4.7 Mb", "4.64 Mb", "circular", "13.9"]
    phasing = ["5,568 (0.12%)", "93%", "15x + 14x", "910 kb"]
    others = ["About 42 Mb more", "All 3 contigs are closed.", "Contig N50", "batch_7.fastq.gz"]
    assert [fact for fact in reads + assembly + phasing + others if fact not in shown] == []


def test_the_overview_holds_96_samples_at_80_by_24_even_with_warnings():
    wordy = COLLECTING.model_copy(update={"reason": "Many samples need more. " * 6})
    board = board_of(run_status(wordy, problems=[CORRUPT]), *plate(), Connection(False, "Away."))
    shown = screen(board)
    assert [well for well in range(1, 97) if f"bc{well:02}" not in shown] == []
    assert "✓ 38 enough  ■ 19 plateau  ▸ 39 collecting" in shown


def test_the_overview_turns_the_page_to_the_selected_sample():
    board = board_of(run_status(), *plate(384))
    assert "bc384" not in screen(board)
    assert "bc384" in screen(board, ["up"])


def test_keys_move_between_samples_and_back():
    board = board_of(run_status(), *plate(12))
    assert "barcode02 (2 of 12)" in screen(board, ["down", "enter"])
    assert "barcode12 (12 of 12)" in screen(board, ["enter", "left"])
    assert "12 samples" in screen(board, ["enter", "escape"])
    assert "barcode02 (2 of 12)" in screen(board, ["down", "enter", "p", "d", "escape"])


def test_a_new_sample_does_not_move_the_selection():
    board, place = board_of(run_status(), status("s2"), status("s10")), Place()
    place.press("down", board)
    place.press("enter", board)
    board.take(status("s1"))
    assert "s10 (3 of 3)" in frame(board, place, 80, 24)[0].plain


def test_one_finished_barcode_does_not_say_that_the_run_can_stop():
    shown = screen(board_of(run_status(), *plate(3)), ["down", "enter"])
    assert says(shown, "SAMPLE DONE")


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"error": "Out of memory."}, "SAMPLE FAILED"),
        ({"role": "control"}, "CONTROL"),
        ({"role": "stray"}, "STRAY BARCODE"),
    ],
)
def test_samples_without_a_verdict_of_their_own(changes, words):
    assert says(screen(board_of(run_status(), status(**changes))), words)


def test_samples_that_were_not_waited_for_are_named_before_anyone_stops_the_run():
    own = ENOUGH.model_copy(update={"details": ("It is closed.",)})
    whole = own.model_copy(update={"details": (*own.details, "No reads from barcode07.")})
    board = board_of(run_status(whole), status(verdict=own))
    assert screen(board).splitlines()[5].strip() == "No reads from barcode07."
    assert "No reads from barcode07." in screen(board, ["p"])


def test_details_scroll_to_the_last_contig():
    many = [Contig(name=f"c{n}", length=9000 - n, depth=9, circular=False) for n in range(200)]
    board = board_of(run_status(), status(contig_list=many, contigs=3000))
    assert "3,000 (0 circular)" in screen(board)
    bottom = screen(board, ["d", *["pagedown"] * 25])
    assert "c199" in bottom
    assert "2,800 shorter" in bottom


def test_problems_are_listed_in_full():
    problems = [
        Problem(message=f"batch_{n}.fq is cut short.", file=f"batch_{n}.fq") for n in (1, 2)
    ]
    shown = screen(board_of(run_status(problems=problems), status()), ["p"])
    assert shown.count("batch_1.fq") == shown.count("batch_2.fq") == 1


def test_a_daemon_that_is_gone_keeps_its_last_figures_but_not_its_headline():
    will = run_status(Verdict(state="collecting", reason="Starting."), "gone")
    shown = screen(board_of(run_status(ENOUGH, problems=[CORRUPT]), status(verdict=ENOUGH), will))
    assert says(shown, "LOST CONTACT")
    assert ENOUGH.reason in shown
    assert "140 Mb" in shown
    assert "batch_7" in shown


def test_a_lost_broker_is_a_warning_only_while_the_run_is_going():
    away = Connection(False, "No connection to mqtt://127.0.0.1:1883")
    assert "Not live." in screen(board_of(run_status(), status(), away))
    assert "No connection" not in screen(board_of(run_status(daemon="finished"), status(), away))
    assert says(screen(board_of(away)), "NO CONNECTION")


def test_compiling_is_said_before_there_are_samples():
    compiling = run_status(activity="compiling", activity_detail="Compiling, once only.")
    assert "Compiling, once only." in screen(board_of(compiling))


def test_samples_left_on_the_broker_by_an_earlier_run_are_hidden():
    shown = screen(
        board_of(status("old"), status("a"), status("b"), run_status(samples=["a", "b"]))
    )
    assert "2 samples" in shown


def test_the_live_run_is_shown_first_and_r_goes_to_the_next():
    board = board_of(run_status(run="live", time=1), run_status(run="past", daemon="finished"))
    assert "streamasm  live" in screen(board)
    assert "streamasm  past" in screen(board, ["r"])


def test_a_flood_of_runs_is_bounded_and_keeps_the_live_one():
    flood = (run_status(run=f"r{n}", daemon="finished") for n in range(3 * MAX_RUNS))
    board = board_of(run_status(time=1), *flood)
    assert len(board.runs) == MAX_RUNS
    assert "run1" in board.runs


def test_a_curve_starts_at_the_first_known_value_and_rises_towards_its_goal():
    points = [HistoryPoint(bases=2), HistoryPoint(bases=4, depth=2), HistoryPoint(bases=8, depth=6)]
    lines = plot(Curve("Depth", "depth", str, goal=8), points, width=8, height=4)
    assert [line.plain for line in lines[1:3]] == ["┄┄┄┄┄┄▂▄", "    ▆███"]


@pytest.mark.parametrize("keys", [[], ["enter"], ["d"], ["p"]])
def test_names_stay_text(keys):
    name = "[red]:smile:\x1b]0;x\x07"
    contig = Contig(name="\x1b[2J", length=5, depth=1, circular=True)
    board = board_of(
        run_status(run=name, problems=[Problem(message=name, file=name)]),
        status(name, Verdict(state="enough", reason=name, details=[name]), run=name),
        status("~", run=name, contig_list=[contig]),
    )
    console = Console(file=io.StringIO(), width=80, color_system=None)
    for selection in ([], ["down"]):
        place = Place()
        for key in selection + keys:
            place.press(key, board)
        console.print(Group(*frame(board, place, 80, 24)))
    printed = console.file.getvalue()
    assert "[red]:smile:" in printed
    assert not {"\x1b", "\x07"} & set(printed)


words = st.text(max_size=30) | st.sampled_from(["菌" * 90, "x" * 5000, "a\u0301" * 50])
counts = st.sampled_from([0, 1, 5000, 10**18])
amounts = st.sampled_from([0, 1e-300, 0.5, 40, 1e18])
verdicts = st.builds(
    Verdict, state=st.just("plateau"), reason=words, details=st.lists(words, max_size=3)
)
contigs = st.builds(Contig, name=words, length=counts, depth=amounts, circular=st.booleans())
figures = {"bases": counts, "depth": st.none() | amounts, "run_seconds": st.none() | amounts}
messages = st.one_of(
    st.builds(
        status,
        st.just("s") | words,
        verdicts,
        contig_list=st.lists(contigs, max_size=3),
        phasing=st.sampled_from([None, PHASING]),
        target_qv=amounts,
        **figures,
    ),
    st.builds(
        SampleHistory,
        run=st.just("run1"),
        sample=st.just("s"),
        points=st.lists(st.builds(HistoryPoint, n50=counts, **figures), max_size=4),
    ),
    st.builds(
        run_status,
        verdicts,
        st.sampled_from(["online", "gone", "stopped"]),
        time=st.sampled_from([0, 1e11]),
        run_dir=words,
        problems=st.lists(st.builds(Problem, message=words, file=words), max_size=2),
    ),
    st.builds(Connection, st.booleans(), words),
)
presses = st.lists(st.sampled_from(["enter", "down", "right", "escape", *"dprx"]), max_size=4)


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.lists(messages, max_size=8), presses, st.integers(1, 200), st.integers(1, 60))
def test_any_messages_and_keys_fill_any_screen_exactly(received, keys, width, height):
    board = Board()
    for message in received:
        board.take(message)
    lines = screen(board, keys, (width, height)).split("\n")
    assert len(lines) == height
    assert {cell_len(line) for line in lines} == {width}


@pytest.mark.parametrize("keys", [(), ("d",)])
def test_a_warning_about_the_sample_is_on_its_pages(keys):
    board = board_of(run_status(), status(warnings=("The parents do not fit.",)))
    assert "The parents do not fit." in screen(board, keys)


def test_48_flow_cells_fit_the_overview_and_have_a_page_with_their_reasons():
    cells = [
        FlowCell(name=f"PAW{n:05}", position=f"{n // 8 + 1}{'ABCDEFGH'[n % 8]}", verdict=verdict)
        for n, verdict in enumerate([ENOUGH, COLLECTING, PLATEAU] * 16)
    ]
    board = board_of(run_status(flow_cells=cells), *plate(48))
    shown = screen(board)
    assert all(words in shown for words in ("32 can stop", "✓ 1A", "■ 6H", "f flow cells"))
    assert f"1C PAW00002: plateau\n{PLATEAU.reason}" in re.sub(r" *\n *", "\n", screen(board, "f"))
