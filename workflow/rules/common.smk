# Validate the config and plan the build, before any job runs.
#
# File times decide nothing here. Each step writes a stamp, named by a hash of all that decides its
# result, and runs if that stamp or another of its outputs is missing.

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
    """A finished step ignores its inputs' times. Any other also reads the plan, which is newer
    than its outputs, so it runs even if a user asks only for a stale file that exists.
    """
    if all(path.exists() for path in outputs):
        return [ancient(str(path)) for path in inputs]
    return [*inputs, build.plan_file]


def growing(estimate):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: estimate(wildcards) * 2 ** (attempt - 1)


def say_closing_words():
    if words := build.closing_words():
        print(words, file=sys.stderr)


if workflow.is_main_process:
    build.plan_file.touch()
    # Not `onsuccess`, which is skipped when there is nothing to do.
    atexit.register(say_closing_words)
