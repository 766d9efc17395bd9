import re

import pytest

from daemons.report import files
from daemons.report.axes import ticks
from daemons.report.depth_tracks import binned
from daemons.report.graph_drawing import WIDTH, draw_graph
from daemons.report.growth_plots import LEFT, RIGHT, growth_plots, stop_point
from daemons.report.stress_layout import lay_out
from protocols.messages import HistoryPoint
from tests.daemons.dashboard.examples import status


def history_of(*states):
    return [HistoryPoint(bases=100 * (n + 1), state=state) for n, state in enumerate(states)]


def drawing_of(folder, gfa):
    (folder / files.GRAPH).write_text(gfa.replace(" ", "\t"))
    return draw_graph(files.read_graph(folder), coarse=False)


def spots(path):
    return [(float(x), float(y)) for x, y in re.findall(r"(-?[\d.]+),(-?[\d.]+)", path)]


def test_the_stop_point_is_where_the_verdict_came_to_stay():
    assert stop_point(history_of("enough", "collecting", "enough", "enough")).bases == 300
    assert stop_point(history_of("collecting", "plateau", "enough")).bases == 300
    assert stop_point(history_of("enough", "collecting")) is None


def test_the_stop_point_is_drawn_at_its_yield():
    plots = growth_plots(history_of("collecting", "enough", "enough", "enough"), status())
    assert {plot.stop_x for plot in plots} == {(LEFT + RIGHT) / 2}


@pytest.mark.parametrize(
    ("highest", "expected"), [(0, [0, 1]), (3, [0, 1, 2, 3]), (53.2, [0, 20, 40, 60])]
)
def test_ticks_are_round_and_cover_the_values(highest, expected):
    assert ticks(highest) == expected


def test_binning_weighs_windows_by_length_and_keeps_a_thin_spot():
    means, lowest = binned([(0, 90, 30), (90, 100, 0), (100, 250, 20)], length=400, bins=4)
    assert means == pytest.approx([27, 20, 10, 0])
    assert lowest == [0, 20, 20, 0]


@pytest.mark.parametrize(
    ("link", "kind"), [("a + a +", "circular"), ("a - a -", "circular"), ("a + a -", "linear")]
)
def test_only_a_link_from_end_to_start_closes_a_circle(tmp_path, link, kind):
    (piece,) = drawing_of(tmp_path, f"S a ACGT\nL {link} 0M\n").pieces
    assert [stroke.kind for stroke in piece.strokes] == [kind]


def test_links_join_the_right_ends_and_a_repeat_stands_out(tmp_path):
    drawing = drawing_of(
        tmp_path,
        "S a * LN:i:900000 dp:f:30\nS b * LN:i:700000 dp:f:31\nS r * LN:i:5000 dp:f:62\n"
        "L a + r + 0M\nL r - a - 0M\nL r + b - 0M\n",
    )
    (piece,) = drawing.pieces
    lines = {stroke.label[0]: spots(stroke.path) for stroke in piece.strokes}
    assert [stroke.label[0] for stroke in piece.strokes if stroke.kind == "deep"] == ["r"]
    assert [set(spots(link)) for link in piece.links] == [
        {lines["a"][-1], lines["r"][0]},
        {lines["r"][-1], lines["b"][-1]},
    ]
    for x, y in (spot for line in lines.values() for spot in line):
        assert 0 <= piece.x + x <= WIDTH
        assert 0 <= piece.y + y <= drawing.height


def test_a_cycle_is_laid_out_as_a_ring():
    positions = lay_out(20, [(point, (point + 1) % 20, 10) for point in range(20)])
    centre = sum(positions) / 20
    radii = [abs(position - centre) for position in positions]
    assert max(radii) < 1.1 * min(radii)
