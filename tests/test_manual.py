"""The manual's commands print what it shows, and its links lead somewhere."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from pipelines.cli import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.S)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.S)


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.+)$", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("name", ["life-models.md", "planning.md", "policies.md", "sql.md"])
def test_each_command_prints_what_is_shown(name, sample, tmp_path, monkeypatch):
    """`cat` shows a file to make, and a line of three dots stands for any lines."""
    page = ROOT / "docs" / name
    monkeypatch.chdir(tmp_path)
    Path("demo").mkdir()
    shutil.copy(sample.root / "wearline.duckdb", "demo")
    for text in blocks(page, "toml"):
        if model := tomllib.loads(text).get("model"):
            Path(f"{model}.toml").write_text(text, encoding="utf-8")
    sessions = re.split(r"(?m)^\$ ", "".join(blocks(page, "console")))[1:]
    assert sessions
    for command, *shown in map(str.splitlines, sessions):
        program, *arguments = shlex.split(command)
        if program == "cat":
            Path(arguments[0]).write_text("\n".join(shown), encoding="utf-8")
            continue
        result = CliRunner().invoke(app, arguments, catch_exceptions=False)
        expected = "".join("(.*\n)*?" if line == "..." else re.escape(line) + "\n" for line in shown)
        assert result.exit_code == 0 and re.fullmatch(expected, result.stdout), result.output


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_its_heading(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"
