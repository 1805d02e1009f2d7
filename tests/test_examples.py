import re
import runpy
import shlex
import shutil
import subprocess
import sys

import pytest
import scipy
from repositories import commit, git
from support import ROOT
from transcripts import BLOCK, follow

EXAMPLES = ROOT / "examples"
README = (ROOT / "README.md").read_text(encoding="utf-8")


@pytest.mark.integration
def test_the_own_problem(cli, capfd):
    runpy.run_path(str(EXAMPLES / "own_problem.py"), run_name="__main__")
    assert "radius 3.745, height 7.490" in capfd.readouterr().out
    assert (
        cli(
            "check",
            "tuned",
            "--problems",
            f"{EXAMPLES / 'own_problem.py'}:CAN",
            "--no-contract",
            "--runs",
            3,
            "--jobs",
            0,
        ).code
        == 0
    )


@pytest.mark.integration
def test_the_workflows_command(cli, tmp_path):
    project = '[tool.optassay.solvers.mine]\nsolver = "mine.py:solve"\nproblems = "g24"\nruns = 6\njobs = 1'
    commit({"mine.py": (EXAMPLES / "solver.py").read_text(), "pyproject.toml": project})
    git("update-ref", "refs/remotes/origin/main", "HEAD")
    workflow = (EXAMPLES / "github-workflow.yml").read_text()
    workflow = workflow.replace("$GITHUB_STEP_SUMMARY", "summary.md").replace("$GITHUB_BASE_REF", "main")
    command, if_accepted = re.findall(r" optassay (check .*)", workflow)
    finished = cli(*shlex.split(if_accepted))
    assert (finished.code, "identical" in finished.out) == (0, False), finished.out
    finished = cli(*shlex.split(command))
    assert (finished.code, "all 24 runs are identical" in finished.out) == (0, True), finished.out
    assert "**PASSED" in (tmp_path / "summary.md").read_text()


@pytest.mark.integration
@pytest.mark.skipif(not shutil.which("actionlint"), reason="needs actionlint, which conda-forge has")
def test_the_workflow_passes_actionlint():
    subprocess.run(["actionlint", EXAMPLES / "github-workflow.yml"], check=True)


@pytest.mark.integration
def test_the_pytest_file_works_in_a_clone_without_xdist():
    command = [sys.executable, "-m", "pytest", "-p", "no:xdist", "-p", "no:cacheprovider"]
    done = subprocess.run([*command, "examples/test_solver.py"], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, "21 passed" in done.stdout) == (0, True), done.stdout


@pytest.mark.integration
def test_the_notebook_goes_from_a_solver_to_a_plot(tmp_path):
    done = subprocess.run(
        [sys.executable, EXAMPLES / "notebook.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert ("mine: protocol standard" in done.stdout, "Ranking" in done.stdout) == (True, True)
    assert (tmp_path / "evaluations.png").read_bytes().startswith(b"\x89PNG")


def test_the_points(cli):
    assert cli("score", EXAMPLES / "points.csv").code == 0


def test_the_copy_of_g06(cli):
    assert cli("audit", f"{ROOT / 'examples' / 'own_g06.py'}:g06", "--as", "g06").code == 0


def test_the_readmes_python():
    """The blocks are a solver, a problem and a call of `minimize`."""
    names = {}
    for language, block in BLOCK.findall(README):
        if language == "python":
            exec(block, names)
    assert (callable(names["solve"]), names["BEAM"].n) == (True, 5)
    assert names["result"].fun == pytest.approx(0.5, abs=1e-3)


def section(title):
    return README.partition(f"## {title}")[2].partition("\n## ")[0]


@pytest.mark.integration
@pytest.mark.skipif(scipy.__version__ != "1.17.1", reason="the README shows a bug of SciPy 1.17.1")
def test_the_readmes_bug_is_found_as_shown(tmp_path):
    assert len(follow(section("Gate CI"), tmp_path)) == 1


@pytest.mark.integration
def test_the_readmes_departure_is_found_as_shown():
    pytest.importorskip("pygmo")
    assert len(follow(section("Check an implementation"), ROOT)) == 1


@pytest.mark.bounds
def test_the_readmes_problem_is_proved_and_gated_as_shown(tmp_path):
    pytest.importorskip("flint")
    assert len(follow(section("Prove the optimum"), tmp_path)) == 2
