import re
from dataclasses import fields, is_dataclass
from pathlib import Path

import pytest

import streamasm
from simulators import Spec, simulate, write_set
from simulators.scoring import score

PAGE = (Path(__file__).parents[2] / "docs" / "api.md").read_text()


@pytest.mark.parametrize("name", streamasm.__all__)
def test_every_public_name_is_documented_with_its_members(name):
    public = getattr(streamasm, name)
    members = [member for member in vars(public) if not member.startswith("_")]
    members += [field.name for field in fields(public)] if is_dataclass(public) else []
    assert [word for word in [name, *members] if not re.search(rf"`{word}\b", PAGE)] == []


def test_the_documented_example_assembles_a_run_and_resumes(tmp_path, monkeypatch, capsys):
    (example,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    sample = simulate(Spec(genome_size=40_000, depth=60))
    write_set(tmp_path / "sim", sample)
    monkeypatch.chdir(tmp_path)
    for _ in range(2):
        exec(example, {})
        assert re.search(r"\bcontig_1 \d+ circular\n$", capsys.readouterr().out)
        found = score(tmp_path / "isolate" / "assembly.fasta", sample.truth)
        assert (found.contigs, found.clean_ends) == (1, 1) and found.qv >= 40
