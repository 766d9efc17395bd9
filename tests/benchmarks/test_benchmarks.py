import shutil
import subprocess
import sys
from pathlib import Path

import pytest

BENCHMARKS = Path(__file__).parents[2] / "benchmarks"


def table_of(script, options):
    command = [sys.executable, BENCHMARKS / script, *options.split()]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    lines = [line for line in result.stdout.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


@pytest.mark.skipif(
    not all(map(shutil.which, ["minimap2", "miniasm", "racon"])),
    reason="needs the miniasm pipeline",
)
def test_compare_measures_and_scores_both_assemblers():
    rows = {name: cells for name, *cells in table_of("compare.py", "--genome-size 50k --depth 20")}
    assert rows[""] == ["streamasm", "miniasm + Racon"]
    assert min(map(float, rows["genome fraction"])) > 0.95
    assert min(map(float, rows["peak MB"] + rows["CPU s"])) > 0


def test_robustness_prints_a_row_for_each_seed():
    header, _, *rows = table_of("robustness.py", "--first-seed 6 --seeds 2 --genome-size 60000")
    results = [dict(zip(header, row, strict=True)) for row in rows]
    assert [result["seed"] for result in results] == ["6", "7"]
    assert all(float(result["fraction"]) > 0.9 for result in results)


def test_barcodes_checks_each_verdict_against_the_truth():
    _, _, *rows = table_of("barcodes.py", "--barcodes 2 --genome-size 30000")
    assert [(row[0], row[-1]) for row in rows] == [("collecting", "0"), ("enough", "0")]


def test_stop_points_scores_the_verdict_of_each_run():
    header, _, *rows = table_of("stop_points.py", "--seeds 3 --genome-size 60000 --target-qv 35")
    results = [dict(zip(header, row, strict=True)) for row in rows]
    only_a_plasmid, *whole = [(r["verdict"], r["complete"]) for r in results]
    assert only_a_plasmid == ("collecting", "no") and whole == [("enough", "yes")] * 2


def test_a_tandem_unit_too_many_at_a_chromosomes_end_goes_though_reads_stop_there():
    """An early round of this run has one, which the audit cannot see."""
    header, _, row = table_of("stop_points.py", "--first-seed 24003 --seeds 1")
    assert [row[header.index(name)] for name in ("verdict", "complete")] == ["enough", "yes"]


def test_homologs_scores_the_pairs_and_the_size():
    rows = dict(table_of("homologs.py", "--seeds 1 --size 140000 --stretch 20000 --depth 30"))
    assert float(rows["assembly over one copy"]) == pytest.approx(1, abs=0.03)


def test_ablation_shows_what_the_error_model_is_worth():
    _, _, *rows = table_of("ablation.py", "--samples noisy --seeds 1")
    changes = {method: change for _, method, _, change in rows}
    with_it, without = map(int, changes["error-model"].split("errors ")[1].split(" -> "))
    assert with_it * 10 < without
