import os
from pathlib import Path

import pytest
import typer

from daemons import cli, resources
from daemons.options import NAMES, Options, gather_options
from streamasm.errors import StreamasmError

CONFIG = """\
# für das Labor
target-qv = 45
genome_size = "4.6m"
sample-sheet = "sheet.csv"
until-enough = true
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_config_file_from_notepad_with_the_command_line_on_top(tmp_path, out, encoding):
    (tmp_path / "c.toml").write_text(CONFIG, encoding, newline="\r\n")
    options = gather_options(out, tmp_path / "c.toml", target_qv="Q40", until_enough=False, nice=0)
    assert options == Options(
        out=out,
        target_qv=40,
        genome_size=4_600_000,
        sample_sheet=tmp_path / "sheet.csv",
        until_enough=True,
        nice=0,
    )


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("target-q = 4", "Did you mean 'target-qv'"),
        ("genome-size = 5m", "not valid TOML.*line 1"),
        ("genome-size = \u201c5m\u201d", "straight quotes"),
        ("[watch]\nthreads = 2", "no .section"),
        ("threads = 0", "threads: '0'"),
        ("until-enough = 'maybe'", "true or false"),
        ("on-enough = true", "text in quotes"),
        ("target-qv = nan", "not a positive number"),
        ("target-qv = 60", "Q60 can never be claimed"),
        ("max-memory = 4", "try 4G"),
        ("nice = 1\nNice = 2", "set twice"),
    ],
)
def test_a_bad_config_file_is_refused_by_name_and_cause(tmp_path, out, text, complaint):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(StreamasmError, match=f"c.toml.*{complaint}"):
        gather_options(out, tmp_path / "c.toml")


def test_every_option_is_a_flag_and_is_in_the_manual():
    commands = typer.main.get_command(cli.build_app()).commands
    assert {parameter.name for parameter in commands["watch"].params} >= NAMES
    manual = (Path(__file__).parents[2] / "docs/commands.md").read_text()
    names = ("watch", "assemble", "status", "demo")
    flags = {flag for name in names for p in commands[name].params for flag in p.opts}
    assert not {flag for flag in flags if flag.startswith("--") and flag not in manual}


def test_cores_are_left_free_except_on_the_smallest_machines():
    threads = [resources.default_threads(cores) for cores in (1, 2, 3, 4, 8, 64)]
    assert threads == [1, 2, 2, 2, 6, 48]
    assert 1 <= resources.default_threads() <= os.cpu_count()


def test_several_paths_follow_one_flag():
    words = "run --mother a b --father=c d -o out e"
    spelled_out = "run --mother a --mother b --father=c --father d -o out e"
    assert cli.one_value_a_flag(words.split()) == spelled_out.split()


def test_parents_in_a_config_file_are_relative_to_it(tmp_path, out):
    (tmp_path / "r1.fq").touch()
    text = "mother = ['r1.fq', 'mum/long']\nfather = 'barcode02'\nshort-reads = 'r1.fq'"
    (tmp_path / "c.toml").write_text(text)
    options = gather_options(out, tmp_path / "c.toml", mother=(), short_reads=["own.fq"])
    assert options.mother == (str(tmp_path / "r1.fq"), str(tmp_path / "mum/long"))
    assert (options.father, options.short_reads) == (("barcode02",), ("own.fq",))


def test_excluded_files_are_absolute_and_in_a_config_file_relative_to_it(
    tmp_path, out, monkeypatch
):
    (tmp_path / "lab").mkdir()
    for name in ("lab/host.fa", "phage.fa"):
        (tmp_path / name).write_text(">a\nACGT\n")
    (tmp_path / "lab/c.toml").write_text("exclude = 'host.fa'")
    monkeypatch.chdir(tmp_path)
    config = Path("lab/c.toml")
    assert gather_options(out, config, exclude=()).exclude == (str(tmp_path / "lab/host.fa"),)
    given = gather_options(out, config, exclude=["phage.fa", "lab/host.fa", "./phage.fa"])
    assert given.exclude == (str(tmp_path / "phage.fa"), str(tmp_path / "lab/host.fa"))


@pytest.mark.parametrize(
    ("name", "complaint"),
    [
        ("absent.fa", "cannot be read: No such file"),
        ("empty.fa", "is empty"),
        ("lab", "is a folder"),
    ],
)
def test_an_excluded_file_that_cannot_be_used_is_named(tmp_path, out, name, complaint):
    (tmp_path / "empty.fa").touch()
    (tmp_path / "lab").mkdir()
    with pytest.raises(StreamasmError, match=f"--exclude: .*{name} {complaint}"):
        gather_options(out, exclude=[tmp_path / name])
