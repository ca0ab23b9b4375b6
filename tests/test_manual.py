import re
import shlex
import subprocess
import sys

import pytest

from genplan.studies.study import STUDIES
from scripts.command_page import COMMANDS, command_page, commands
from scripts.format_pages import FORMATS, page
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks_of(path):
    text = path.read_text(encoding="utf-8").replace("\\\n", " ")
    return re.findall(r"^```(sh|python)\n(.*?)^```", text, re.M | re.S)


@pytest.mark.parametrize("study", STUDIES)
def test_the_format_pages_are_up_to_date(study):
    assert (FORMATS / f"{study}.md").read_text(encoding="utf-8") == page(study), "run `make docs`"


def test_the_page_of_commands_is_up_to_date():
    assert COMMANDS.read_text(encoding="utf-8") == command_page(), "run `make docs`"


@pytest.mark.parametrize("path", [each for each in PAGES if blocks_of(each)], ids=lambda p: p.stem)
def test_a_page_s_commands_and_code_run(path, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "manual"}
    for language, text in blocks_of(path):
        if language == "python":
            exec(text, names)
            continue
        for line in text.splitlines():
            program, *arguments = shlex.split(line, comments=True) or ["#"]
            if program == "genplan":
                ended = cli(*arguments)
                assert ended.code == (1 if "exits 1" in line else 0), f"{line}\n{ended.err}"
            elif program not in ("make", "#"):
                subprocess.run(line, shell=True, check=True)


def test_the_commands_that_are_too_long_to_run_use_real_flags():
    flags = {name: {o for p in command.params for o in p.opts} for name, command in commands()}
    text = "\n".join(path.read_text(encoding="utf-8") for path in PAGES).replace("\\\n", " ")
    lines = re.findall(r"^\$ genplan (.*)", text, re.M)
    lines += re.findall(r"`(.*)` \|$", (ROOT / "docs/papers.md").read_text(encoding="utf-8"), re.M)
    assert lines
    for line in lines:
        (name,) = (name for name in flags if f"{line} ".startswith(f"{name} "))
        assert {word for word in line.split() if word.startswith("--")} <= flags[name], line


def test_the_manual_builds_without_a_broken_link(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(build, cwd=ROOT, capture_output=True, text=True)
    assert built.returncode == 0, built.stderr
