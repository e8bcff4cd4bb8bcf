"""The docs say what the product does."""

import re
import tomllib
from pathlib import Path

import pytest

from pipelines.cli.optimise import solve_file
from pipelines.database.schema import reference
from pipelines.settings import delivery, fleet, operation, parts, planning, policies, sources
from pipelines.settings.section import Section

ROOT = Path(__file__).parents[1]
DOCS = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}


def blocks(language):
    return [block for text in DOCS.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.S)]


@pytest.mark.parametrize("query", blocks("sql"))
def test_each_query_answers_on_the_sample(sample, query):
    assert sample.rows(query)


@pytest.mark.parametrize("text", blocks("toml"))
def test_each_example_of_settings_is_valid(tmp_path, text):
    if "model" in (given := tomllib.loads(text)):
        (tmp_path / "problem.toml").write_text(text)
        assert solve_file(tmp_path / "problem.toml")["model"] == given["model"]
    else:
        assert fleet.Settings.model_validate(given).model_fields_set == set(given)


def test_the_table_reference_is_current():
    assert DOCS["tables.md"].strip() == reference()


def test_every_setting_is_documented():
    modules = delivery, fleet, operation, parts, planning, policies, sources
    sections = [
        each
        for module in modules
        for each in vars(module).values()
        if isinstance(each, type) and issubclass(each, Section)
    ]
    quoted = " ".join(
        re.findall(r"`[^`\n]+`", "".join(text for name, text in DOCS.items() if name != "tables.md"))
    )
    assert {name for section in sections for name in section.model_fields} - set(
        re.findall(r"\w+", quoted)
    ) == set()
