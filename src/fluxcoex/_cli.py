"""The `fluxcoex` command."""

import argparse
import io
import sys
from pathlib import Path

from fluxcoex import __version__
from fluxcoex._errors import FluxcoexError, InputError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fluxcoex", description="Coexistence and stability in fluctuating environments."
    )
    parser.add_argument("--version", action="version", version=f"fluxcoex {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, purpose in (
        ("simulate", "run a scenario, and write its tables and a plot"),
        ("invade", "measure each species' invasion growth rate, and its mechanisms"),
    ):
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        command.add_argument("scenario", type=Path, metavar="SCENARIO.yaml")
        command.add_argument(
            "--out", type=Path, required=True, metavar="DIR", help="where to write"
        )
        command.add_argument("--cores", type=int, metavar="N", help="default: all that are allowed")
        if name == "simulate":
            help_text = "also write biomass at every time, to series.parquet"
            command.add_argument("--series", action="store_true", help=help_text)
    init = commands.add_parser("init", help="write a project in which snakemake builds the paper")
    init.add_argument("folder", type=Path, metavar="DIR")
    return parser


def _run(arguments: argparse.Namespace) -> None:
    # Imports come late so that --help and a mistake in the scenario are answered at once.
    from fluxcoex._scenario import load_scenario

    scenario, source = load_scenario(arguments.scenario, arguments.command)

    from fluxcoex._commands import run_to_folder

    series = getattr(arguments, "series", False)
    run_to_folder(scenario, arguments.command, source, arguments.out, series, arguments.cores)


def main(argv: list[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # species' names, on an ASCII terminal
    try:
        if arguments.command == "init":
            from fluxcoex._project import init

            init(arguments.folder)
            print(f"Wrote a project in {arguments.folder}. There, run: snakemake --cores 8")
        else:
            _run(arguments)
    except (FluxcoexError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        print("Stopped. Nothing was written.", file=sys.stderr)
        return 130
    return 0
