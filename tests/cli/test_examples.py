"""Everything that the manual and the samples show has to work as it stands."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import trajplan
from tests.command import run

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OURS = re.compile(r"(?:(?:cat|echo|printf|head) .*\| *)?trajplan ")  # not make, pip or a controller
SHELL_SYNTAX = re.compile(r"[|<>*;&$]")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if OURS.match(line)]


def scripts(page):
    return "".join(block for block in blocks(page, "python") if "import trajplan\n" in block)


@pytest.fixture
def _beside_the_samples(samples, tmp_path, monkeypatch):
    shutil.copytree(samples, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)


def outcome(command):
    if not SHELL_SYNTAX.search(re.sub(r"'[^']*'|\"[^\"]*\"|#.*", "", command)):
        result = run(*shlex.split(command, comments=True)[1:], terminal=True)
        return result.status, result.err
    program = f'trajplan() {{ {shlex.quote(sys.executable)} -m trajplan "$@"; }}; {command}'
    folders = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    done = subprocess.run(["bash", "-o", "pipefail", "-c", program], capture_output=True, env=environment)
    return done.returncode, done.stderr.decode()


@pytest.mark.usefixtures("_beside_the_samples")
@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_the_commands_of_a_page_run_in_order(page):
    for command in commands(page):
        status, messages = outcome(command)
        assert status == 0, f"{command}\n{messages}"


@pytest.mark.usefixtures("_beside_the_samples")
@pytest.mark.parametrize("page", [page for page in PAGES if scripts(page)], ids=lambda page: page.name)
def test_the_python_of_a_page_runs_and_uses_only_public_names(page):
    code = scripts(page)
    exec(code, {})
    assert set(re.findall(r"\btrajplan\.(\w+)", code)) <= set(trajplan.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_of_a_page_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE) if heading else []
        anchors = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
        assert not heading or heading in anchors, f"{file}#{heading}"


@pytest.mark.parametrize("job", sorted((ROOT / "samples").glob("*.yaml")), ids=lambda job: job.stem)
def test_a_sample_job_plans(job):
    result = run("solve", job, "--no-stream", "--summary", "-")
    assert result.status == 0, result.err
    assert json.loads(result.out)["duration_s"] > 0


def test_the_readme_leads_to_every_page():
    linked = set(re.findall(r"\(docs/([\w-]+\.md)", (ROOT / "README.md").read_text()))
    assert linked == {page.name for page in PAGES[1:]}
