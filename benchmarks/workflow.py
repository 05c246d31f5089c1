"""Times of the whole workflow, in new projects with nothing stored or compiled."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import yaml

COLUMNS = ["Seconds", "Processor seconds", "Largest process, MB"]
_PREVIEW = ("--configfile", "config.small.yaml")


def _new_project(python: Path | str, folder: Path) -> Path:
    subprocess.run([python, "-m", "fluxcoex", "init", folder], check=True, capture_output=True)
    return folder


def _snakemake(python: Path | str, folder: Path, cores: int, *arguments: str) -> list[str]:
    """The `COLUMNS` of a build."""
    measure = [sys.executable, "-I", str(Path(__file__).with_name("whole_tree.py"))]
    command = [*measure, str(python), "-m", "snakemake", *arguments, "--cores", str(cores)]
    environment = os.environ | {"FLUXCOEX_CACHE": str(folder / "compiled")}
    with (folder / "snakemake.log").open("a") as log:
        done = subprocess.run(
            command, cwd=folder, env=environment, stdout=subprocess.PIPE, stderr=log, check=False
        )
    if done.returncode:
        raise SystemExit(f"snakemake failed; see {folder / 'snakemake.log'}")
    return [f"{float(value):,.0f}" for value in done.stdout.split()]


def _larger(folder: Path, more: str) -> str:
    """A config with 100 times the replicates, or 30 seeds of every scenario."""
    larger = {}
    seeds = {"sweep": {"draw": {f"seed {seed}": {"seed": seed} for seed in range(30)}}}
    for name, keys in yaml.safe_load((folder / "config.yaml").read_text())["experiments"].items():
        replicates = {"replicates": min(100_000, 100 * keys.get("replicates", 1))}
        larger[name] = seeds if more == "seeds" else replicates
    (folder / "larger.yaml").write_text(yaml.safe_dump({"results": "large", "experiments": larger}))
    return "larger.yaml"


def rows(folder: Path) -> Iterator[list[str]]:
    _new_project(sys.executable, folder)

    def row(name: str, *arguments: str) -> list[str]:
        return [name, *_snakemake(sys.executable, folder, 2, *arguments)]

    yield row("Preview, cold", *_PREVIEW)
    shutil.rmtree(folder / "compiled")
    cold = row("Full paper, cold")
    size = sum(
        path.stat().st_size for path in (folder / "results").rglob("*") if "small" not in path.parts
    )
    yield [f"{cold[0]} ({size / 1e6:.0f} MB of results)", *cold[1:]]
    yield row("Nothing to do")
    figure = folder / "workflow/figures/factorial.py"
    figure.write_text(figure.read_text() + "\nRESTYLED = True\n")
    yield row("One figure restyled, to the PDF")
    for more, how in (("replicates", "100 times the"), ("seeds", "30")):
        arguments = ["--dry-run", "--quiet", "all", "--configfile", _larger(folder, more)]
        yield row(f"Planning {how} {more}", *arguments)


def rows_against(folder: Path, other: Path) -> Iterator[list[str]]:
    """Both releases build at the same time, a core each, so that they meet the same load."""
    releases = {"theirs": other.absolute(), "ours": Path(sys.executable)}
    for build, arguments in (("Preview", _PREVIEW), ("Full paper", ())):
        with ThreadPoolExecutor() as threads:
            running = {
                whose: threads.submit(
                    _snakemake, python, _new_project(python, folder / build / whose), 1, *arguments
                )
                for whose, python in releases.items()
            }
        yield from ([f"{build}, {whose}", *each.result()] for whose, each in running.items())
