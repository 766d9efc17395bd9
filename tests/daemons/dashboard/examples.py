"""Made-up messages for the dashboard's and the report's tests."""

from daemons.dashboard.board import Board
from daemons.dashboard.navigation import Place
from daemons.dashboard.screen import frame
from protocols.client import Connection
from protocols.messages import (
    Check,
    Contig,
    Forecast,
    HistoryPoint,
    Phasing,
    RunStatus,
    SampleHistory,
    SampleStatus,
    Verdict,
)

DOUBTED = Verdict(
    state="collecting",
    reason="9 of 10 reads leave.",
    checks=(
        Check(name="deep", outcome="met", sentence="Depth is 30x."),
        Check(name="clips", outcome="waiting", sentence="9 of 10 reads leave."),
        Check(name="accurate", outcome="stuck", sentence="It stays at Q46."),
    ),
)
COLLECTING = Verdict(
    state="collecting",
    reason="Accuracy is still below the target.",
    details=("All 3 contigs are closed.", "The structure has held for 2 rounds."),
    forecast=Forecast(
        bases=42_000_000,
        bases_low=30_000_000,
        bases_high=75_000_000,
        seconds=2400,
        seconds_low=1500,
        seconds_high=4800,
    ),
)
ENOUGH = Verdict(state="enough", reason="The genome is closed and accurate.")
PLATEAU = Verdict(state="plateau", reason="Reads are too short to span a 5 kb repeat.")
PHASING = Phasing(
    heterozygosity=0.0012,
    sites=5568,
    share_phased=0.93,
    haplotype_depths=(15.2, 14.1),
    block_n50=910_000,
)
CONTIGS = (
    Contig(name="contig_1", length=4_640_000, depth=30.2, circular=True),
    Contig(name="contig_2", length=92_000, depth=61, circular=True, copy_number=2.0),
    Contig(name="contig_3", length=5_400, depth=420, circular=False, copy_number=13.9),
)


def status(sample="sample", verdict=COLLECTING, **changes):
    figures = {
        "round": 10,
        "reads": 17_250,
        "bases": 140_000_000,
        "read_n50": 12_300,
        "read_accuracy": 0.987,
        "run_seconds": 7200,
        "depth": 30.2,
        "genome_size": 4_700_000,
        "assembly_length": 4_737_400,
        "contigs": 3,
        "n50": 4_640_000,
        "estimated_qv": 46.3,
        "contig_list": CONTIGS,
    }
    return SampleStatus(**{"run": "run1", "sample": sample, "verdict": verdict} | figures | changes)


def rounds(sample="sample", enough_from=11):
    return [
        status(
            sample,
            ENOUGH if number >= enough_from else COLLECTING,
            round=number,
            bases=14_000_000 * number,
            run_seconds=720 * number,
            depth=3.02 * number,
            assembly_length=min(1_200_000 * number, 4_737_400),
            n50=min(20_000 * number**3, 4_640_000),
            contigs=max(60 - 9 * number, 3),
            estimated_qv=20 + 2.63 * number if number > 1 else None,
        )
        for number in range(1, 11)
    ]


def history(sample="sample", enough_from=11):
    points = [HistoryPoint.of(each) for each in rounds(sample, enough_from)]
    return SampleHistory(run="run1", sample=sample, points=points)


def run_status(verdict=COLLECTING, daemon="online", **changes):
    return RunStatus(**{"run": "run1", "daemon": daemon, "verdict": verdict} | changes)


def plate(count=96):
    verdicts = (COLLECTING, ENOUGH, ENOUGH, COLLECTING, PLATEAU)
    return [status(f"barcode{well + 1:02}", verdicts[well % 5]) for well in range(count)]


def board_of(*messages):
    board = Board()
    for message in (Connection(True), *messages):
        board.take(message)
    return board


def screen(board, keys=(), size=(80, 24)):
    """What is on the screen after pressing `keys`."""
    place = Place()
    for key in keys:
        frame(board, place, *size)
        place.press(key, board)
    return "\n".join(line.plain for line in frame(board, place, *size))
