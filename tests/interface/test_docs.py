"""Run what the manual tells its readers to type."""

import re
import shlex
import shutil
import subprocess
import sys

import pytest

from polyseek.cli import run
from tests.helpers import ROOT, SPEC

PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r"^```(sh|sql|toml|python)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def run_line(line, monkeypatch):
    """`run.py`, the benchmarks and the servers have tests of their own."""
    program, *arguments = shlex.split(line, comments=True)
    if program == "export":
        monkeypatch.setenv(*arguments[0].split("="))
    elif program == "polyseek" and arguments[0] not in ("up", "app"):
        expected = re.search(r"# exit code (\d)", line)
        assert run(arguments) == (int(expected[1]) if expected else 0), line


@pytest.mark.parametrize(
    "name", [name for name, page in PAGES.items() if re.search("^(polyseek |```python)", page.read_text("utf-8"), re.M)]
)
@pytest.mark.slow
def test_the_examples_of_a_page_run(name, trained, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("POLYSEEK_WORKSPACE", str(trained.path))
    trained.design({"Tg": (400, 430)}, spec=SPEC, isomers=2)
    blocks = BLOCK.findall(PAGES[name].read_text("utf-8"))
    for language, text in blocks:
        if language == "sh":
            for line in text.splitlines():
                run_line(line, monkeypatch)
        elif language == "sql":
            assert len(trained.sql(text)), text
        elif language == "toml":
            (tmp_path / "page.toml").write_text(text, "utf-8")
            assert trained.check_spec(tmp_path / "page.toml")[0].buildable
    if script := "\n".join(text for language, text in blocks if language == "python"):
        subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_to_a_file_and_a_heading(name):
    without_code = re.sub(r"`[^`\n]*`", "", PAGES[name].read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", without_code):
        assert (path := PAGES[name].parent / target).exists()
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in path.read_text("utf-8").lower()


def test_the_sql_page_names_every_table_and_view(trained_template):
    page = PAGES["sql.md"].read_text("utf-8")
    assert [name for name in trained_template.sql("SHOW TABLES")["name"] if f"`{name}`" not in page] == []
