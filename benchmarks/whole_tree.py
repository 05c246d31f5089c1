"""Run a command on Linux, and print its seconds, processor seconds and largest process's MB.

Jobs are forked by a process that outlives Snakemake, so `time` would miss them.
"""

import ctypes
import os
import resource
import subprocess
import sys
import time
from contextlib import suppress

_ADOPT_ORPHANS = 36  # PR_SET_CHILD_SUBREAPER

ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0)
start = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=sys.stderr)
with suppress(ChildProcessError):
    while True:
        os.wait()
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(code)
