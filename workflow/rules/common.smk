"""Validate the config and plan the build, before any job runs.

File times decide nothing here: finished steps' inputs are `ancient`. Instead each step writes a stamp named
by a hash of all that decides its result, and runs when that stamp is missing. The same hash in
`params` serves a user who asks for one output file by its path.
"""

import atexit
import sys

from snakemake.exceptions import WorkflowError

from fluxcoex import InputError
from fluxcoex._workflow.snakefile import Build

ENVIRONMENT = "../../envs/environment.yaml"

try:
    # fluxcoex reads the files itself, as Snakemake takes 1e-6 for text and allows repeated keys.
    build = Build(
        workflow.basedir,
        workflow.config_settings.configfiles,
        workflow.config_settings.config,
    )
except InputError as error:
    raise WorkflowError(str(error)) from None

shell.prefix(build.shell_prefix())


def by_content(inputs, outputs):
    """A step with work to do keeps plain inputs, or Snakemake would pass it over whenever the
    job above it reruns for an output that exists, as after a crash."""
    finished = all(path.exists() for path in outputs)
    return [ancient(str(path)) if finished else str(path) for path in inputs]


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)


def say_closing_words():
    if words := build.closing_words():
        print(words, file=sys.stderr)


# Not `onsuccess`, which is skipped when there is nothing to do.
if workflow.is_main_process:
    atexit.register(say_closing_words)
