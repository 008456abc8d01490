"""simcache as people get it: from a wheel, from a git URL, and on Binder. These tests use pip."""

import os
import shutil
import subprocess
import sys
import venv

import pytest
from course import LESSONS, ROOT


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def checkout(tmp_path):
    litter = ".*", "__pycache__", "*.egg-info", "build", "classroom", "submissions"
    return shutil.copytree(ROOT, tmp_path / "checkout", ignore=shutil.ignore_patterns(*litter))


def test_importing_loads_no_classroom_library():
    loaded = run(sys.executable, "-c", "import sys, simcache; print(*sys.modules)").split()
    assert "simcache" in loaded and not {"matplotlib", "pandas", "ipywidgets"} & set(loaded)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout(source, checkout, tmp_path):
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path, checkout)
        package = next(tmp_path.glob("*.whl"))
    else:
        if not shutil.which("git"):
            pytest.skip("git is not installed")
        for step in (["init"], ["add", "."], ["commit", "-m", "Test"]):
            run("git", "-c", "user.name=test", "-c", "user.email=test", *step, cwd=checkout)
        package = f"git+{checkout.as_uri()}"
    site = tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, package)
    code = (
        "import simcache as sc; print(sc.__file__); sc.datasets.sample_files()[1].read_bytes();"
        "print(sc.predict(sc.datasets.cities(), sc.SimLRU(50), 500))"
    )
    said = run(sys.executable, "-W", "error", "-c", code, cwd=site)
    assert said.startswith(str(site)) and "hit_rate=0.4998" in said


PEAK = """
import nbclient, nbformat, sys
notebook = nbformat.read(sys.argv[1], as_version=4)
notebook.cells.append(nbformat.v4.new_code_cell("print(open('/proc/self/status').read())"))
nbclient.execute(notebook)
print(notebook.cells[-1].outputs[0].text.split("VmHWM:")[1].split()[0])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Binder is Linux")
def test_every_lesson_runs_within_700_mb_in_binders_own_environment(checkout, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    path = {"PATH": f"{tmp_path}/env/bin:{os.environ['PATH']}", "JUPYTER_DATA_DIR": str(tmp_path)}
    binder = {"cwd": checkout, "env": os.environ | path}
    run("python", "-m", "pip", "install", "-r", "binder/requirements.txt", **binder)
    run("binder/postBuild", **binder)
    compiled = set(checkout.rglob("*.nbc"))
    for lesson in LESSONS:
        kilobytes = run("binder/start", "python", "-c", PEAK, f"notebooks/{lesson.name}", **binder)
        assert int(kilobytes) * 1024 < 700e6, lesson.name
    assert compiled and set(checkout.rglob("*.nbc")) == compiled, "postBuild left a loop cold"
