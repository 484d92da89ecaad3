"""Install polyseek into .venv beside this file, and run it or its tests. This needs only Python, on any system."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT, BUILD = ROOT / ".venv", ROOT / "build"
PROGRAMS = ENVIRONMENT / ("Scripts" if sys.platform == "win32" else "bin")
PYTHON = PROGRAMS / ("python.exe" if sys.platform == "win32" else "python")
PIP = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
LAYERS = ("chem", "schema", "etl", "registry", "inference", "flows")
QUICK = """
    chem names monomers sheets etl/test_cdxml.py etl/test_columns.py etl/test_notations.py etl/test_structures.py
    inference/test_isomers.py inference/test_monomer_design.py inference/test_specification.py
    proofs/test_earlier_false_proofs.py interface/test_commands.py interface/test_seams.py app/test_guard.py
"""


def app(*more: str) -> None:
    """Open the app in your browser. This is what happens if you name nothing."""
    install()
    call(PYTHON, "-m", "polyseek", "app", *more)


def demo(*more: str) -> None:
    """Learn from the built-in example and design polymers, in the terminal."""
    install()
    call(PYTHON, "-m", "polyseek", "demo", *more)


def install() -> None:
    """Install the locked dependencies, unless that has been done."""
    once("installed", _install_dependencies, "pyproject.toml", "requirements.txt")


def install_dev() -> None:
    """Also install what the tests and the checks need."""
    install()
    once("installed-dev", lambda: call(*PIP, "--requirement", "requirements-dev.txt"), "requirements-dev.txt")


def test(*more: str) -> None:
    """Run the tests, but for the slow ones."""
    test_all("-m", "not slow", *more)


def test_all(*more: str) -> None:
    """Add those of ten seconds or more: servers, clusters, kills, the public data and the manual's examples."""
    install_dev()
    call(PYTHON, "-m", "tests.browser")
    # The workers share two cores, so more threads would only wait. A third works while another waits for a server.
    one_thread = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    call(PYTHON, "-m", "pytest", "--dist", "worksteal", "--numprocesses", "3", *more, **one_thread)


def quick(*more: str) -> None:
    """Run the tests of reading, chemistry, small designs and the commands."""
    test_all("--numprocesses", "2", *(f"tests/{path}" for path in QUICK.split()), *more)


def check() -> None:
    """Run ruff, mypy and the import contracts."""
    install_dev()
    call(PYTHON, "-m", "ruff", "check", ".")
    call(PYTHON, "-m", "ruff", "format", "--check", ".")
    assemble_package(folder := BUILD / "checked")
    call(PYTHON, "-m", "mypy", folder=folder)
    call(PROGRAMS / "lint-imports", folder=folder, PYTHONUTF8="1")


def lowest() -> None:
    """Run the demo with each direct dependency at its lower bound, in front of the locked versions."""
    install()
    shutil.rmtree(folder := BUILD / "lowest", ignore_errors=True)
    locked = {line.partition(" ;")[0] for line in (ROOT / "requirements.txt").read_text("utf-8").splitlines()}
    differing = [line for line in (ROOT / "requirements-lowest.txt").read_text("utf-8").split() if line not in locked]
    call(*PIP, "--no-compile", "--target", folder / "site", *differing)
    call(PYTHON, "-m", "polyseek", "demo", "--workspace", folder / "with space", PYTHONPATH=str(folder / "site"))


def lock() -> None:
    """Update the locked versions. This needs uv. The files hold versions only, with no download addresses."""
    uv = ("uv", "pip", "compile", "pyproject.toml", "--python-version=3.11", "--no-header", "--no-annotate", "--quiet")
    call(*uv, "--universal", "--extra=dask", "--output-file=requirements.txt")
    call(*uv, "--universal", "--all-extras", "--constraint=requirements.txt", "--output-file=requirements-dev.txt")
    (ROOT / "requirements-lowest.txt").unlink()
    call(*uv, "--resolution=lowest-direct", "--output-file=requirements-lowest.txt")


def assemble_package(folder: Path) -> None:
    """Copy the package in one piece, as a wheel has it, for the tools that read the source without running it."""
    shutil.rmtree(package := folder / "polyseek", ignore_errors=True)
    shutil.copytree(ROOT / "polyseek", package, ignore=shutil.ignore_patterns("__pycache__", *LAYERS))
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", folder)


def _install_dependencies() -> None:
    print("Installing the locked dependencies. This takes a few minutes, once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=sys.platform != "win32")
    call(*PIP, "--no-compile", "--requirement", "requirements.txt")
    call(*PIP, "--editable", ".")
    # pip would compile on one core, and the libraries' tests too. A file for another Python may fail, harmlessly.
    compiling = ["-W", "ignore", "-m", "compileall", "-qq", "-j", "0", "-x", r"[/\\]tests[/\\]"]
    subprocess.run([PYTHON, *compiling, ENVIRONMENT, "polyseek", *LAYERS], cwd=ROOT, check=False)


def once(name: str, step: Callable[[], None], *files: str) -> None:
    """Take a step again only if these files have changed, or the checkout has moved."""
    digest = hashlib.sha256(bytes(ROOT) + b"".join((ROOT / file).read_bytes() for file in files)).hexdigest()
    if not ((stamp := ENVIRONMENT / name).exists() and stamp.read_text("utf-8") == digest):
        step()
        stamp.write_text(digest, "utf-8")


def call(*command: object, folder: Path = ROOT, **variables: str) -> None:
    """Stop here if the command fails. Ctrl-C reaches it too, and it is given the time to end."""
    process = subprocess.Popen(list(map(str, command)), cwd=folder, env={**os.environ, **variables})
    while process.poll() is None:
        with suppress(KeyboardInterrupt):
            process.wait()
    if process.returncode:
        sys.exit(process.returncode)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("polyseek needs Python 3.11 or newer.")
    with_options, plain = (app, demo, test, test_all, quick), (install, install_dev, check, lowest, lock)
    tasks: dict[str, Callable[..., None]] = {task.__name__.replace("_", "-"): task for task in (*with_options, *plain)}
    listed = "\n".join(f"{name:12} {task.__doc__}" for name, task in tasks.items())
    parser = argparse.ArgumentParser(description=__doc__, epilog=listed, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("task", nargs="?", default="app", choices=tasks, metavar="task")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="for polyseek or pytest")
    given = parser.parse_args()
    if given.options and tasks[given.task] in plain:
        parser.error(f"{given.task} takes no options")
    tasks[given.task](*given.options)


if __name__ == "__main__":
    main()
