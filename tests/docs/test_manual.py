"""The manual names all that the product offers, and its links lead somewhere."""

import dataclasses
import re
from pathlib import Path

import pytest
from typer.main import get_command

import streamasm
from daemons.cli import build_app
from protocols.messages import json_schema

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def words_in_code(*pages):
    text = "".join((ROOT / "docs" / page).read_text() for page in pages)
    spans = re.findall(r"`([^`\n]+)`", text)
    return {word for span in spans for word in re.findall(r"[\w-]+", span)}


def anchors_in(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_in(target), f"{path}#{anchor}"


def test_every_command_and_option_is_described():
    known = words_in_code("commands.md", "simulator.md")
    for name, command in get_command(build_app()).commands.items():
        options = {word for each in command.params for word in each.opts if word.startswith("--")}
        assert {name, *options} <= known


def test_every_field_of_the_messages_is_described():
    models = json_schema()["$defs"].values()
    assert {field for model in models for field in model["properties"]} <= words_in_code("mqtt.md")


def test_every_public_name_and_field_is_described():
    classes = filter(dataclasses.is_dataclass, (getattr(streamasm, n) for n in streamasm.__all__))
    fields = {field.name for each in classes for field in dataclasses.fields(each)}
    assert {*streamasm.__all__, *fields} <= words_in_code("api.md")
