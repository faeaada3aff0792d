"""docs/files.md and docs/your-plant.md say what the code does."""

import math
import re
import shlex
import tomllib
from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from agent.node_pattern import node_of
from agent.settings import Settings, load_settings
from blendyard.spreadsheet import csv_bytes
from simulated_plc.scenario import Trouble
from simulated_plc.scenario_file import ScenarioFile, load_scenario
from solver.files import limits
from solver.files.lists import Reference
from solver.files.plant_file import load_plant
from solver.files.plant_tables import PlantFile
from tests.support.cli import blendyard
from tests.support.plant_files import write

DOCS = Path(__file__).parents[1] / "docs"
FILES, GUIDE = ((DOCS / name).read_text("utf-8") for name in ("files.md", "your-plant.md"))
EXAMPLES = dict(re.findall(r"```\w+\n# ([^\n]+)\n(.*?)```", FILES, re.DOTALL))
COMMANDS = [shlex.split(line) for line in re.findall(r"(?m)^blendyard ([^>\n]+)", GUIDE)]


def tables(text, first_heading):
    """The rows of each table whose header starts so."""
    blocks = re.findall(rf"(?m)^\| {first_heading} \|.*\n.*\n((?:\|.*\n)+)", text)
    return [[[c.strip() for c in row.split("|")[1:-1]] for row in b.splitlines()] for b in blocks]


def fields_of(model, prefix=""):
    for key, field in model.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        yield from fields_of(inner[0], f"{key}.") if inner else [(prefix + key, field)]


PLANT_KEYS, LIST_KEYS, SETTINGS_KEYS, TAG_KEYS, SCENARIO_KEYS = tables(FILES, "Key")


@pytest.mark.parametrize(
    ("model", "rows"),
    [
        (PlantFile, PLANT_KEYS),
        (Reference, LIST_KEYS),
        (Settings, SETTINGS_KEYS + TAG_KEYS),
        (ScenarioFile, SCENARIO_KEYS),
    ],
    ids=["plant", "list", "settings", "scenario"],
)
def test_each_key_is_listed_with_its_default(model, rows):
    listed, fields = {key.strip("`"): default for key, default, _ in rows}, dict(fields_of(model))

    assert listed.keys() == fields.keys()
    for key, field in fields.items():
        assert (listed[key] == "required") == field.is_required(), key
        if key == "listen":
            assert listed[key] == '`"{}:{}"`'.format(*field.default)
        elif isinstance(field.default, str | int | float) and field.default not in ("", math.inf):
            assert tomllib.loads(f"x = {listed[key].strip('`')}")["x"] == field.default, key


def test_each_kind_of_event_is_listed():
    (rows,) = tables(FILES, "Kind")

    assert [row[0].strip("`") for row in rows] == list(Trouble)


def test_the_limits_are_those_in_force():
    (rows,) = tables(FILES, "What")
    mib = [f"{size // 2**20} MiB" for size in (limits.FILE_BYTES, limits.WORKBOOK_UNPACKED_BYTES)]
    names = "ROWS COLUMNS SILOS PILES RECLAIMERS TASKS HOURS ID NUMBER TEXT_CHARACTERS"

    assert [row[1] for row in rows] == mib + [f"{getattr(limits, n):,}" for n in names.split()]


@pytest.mark.parametrize("row", tables(FILES, "Node")[0], ids=lambda row: row[0])
def test_each_form_of_node_leads_where_it_says(row):
    assert node_of(row[0].strip("`"), "Silo.3.Weight") == row[1].strip("`")


def test_the_examples_load(tmp_path):
    files = {name: write(tmp_path / name, text) for name, text in EXAMPLES.items()}
    plant = load_plant(files["plant.toml"])

    second = load_settings(files["settings.toml"]).bindings(plant)["Silo.2.Weight"]
    assert (second.node, second.scale) == ('ns=3;s="Yard"."Kilograms"[2]', 0.001)
    assert load_scenario(files["scenario.toml"], plant).events[0].factor == 1.2
    rest = EXAMPLES["plant.toml"].partition("]\n")[2]
    assert load_plant(write(tmp_path / "b.toml", rest + EXAMPLES["part of plant.toml"])) == plant


def test_the_guide_can_be_followed_as_far_as_it_needs_no_search_and_no_plc(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = [c for c in COMMANDS if c[0] in ("init", "check", "tags") and "--connect" not in c]

    results = [blendyard(*step) for step in steps]

    assert [result.returncode for result in results] == [0, 0, 0, 0]
    assert results[1].stdout.endswith(re.search(r"```text\n(.*?)```", GUIDE, re.DOTALL)[1])


def test_the_guides_tag_rows_are_a_valid_map(tmp_path):
    blendyard("init", tmp_path, "--lists", "csv")
    rows = [[cell.strip("`") for cell in row] for row in tables(GUIDE, "name")[0]]
    write(tmp_path / "tags.csv", csv_bytes(["name", "node", "scale", "absent"], rows))

    found = load_settings(tmp_path / "settings.toml").bindings(load_plant(tmp_path / "plant.toml"))

    assert found["Silo.4.Weight"].node == 'ns=3;s="Bunker"."Kg"[4]'
    assert "Pile.1.Stock" not in found


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_each_command_in_the_guide_has_its_options(command):
    assert blendyard(*command, "--help").returncode == 0
