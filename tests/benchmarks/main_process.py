"""The main process's share of all CPU time, on Casali at a million cells or at SIDE um square."""

import json
import statistics
import sys

from harness import casali, command, run, scratch

TIMED = """
import json, os
from innervate._cli.app import main
try:
    main()
finally:
    print(json.dumps(os.times()))
"""


def measure(side, executor, repeats):
    """Return the medians of the wall time, the main process's CPU time and that of all."""
    found = []
    for _ in range(repeats):
        arguments = command(*casali(side), "--workers", 2, "--executor", executor)[1:]
        result = run(sys.executable, "-c", TIMED, *arguments)
        user, system, *others, _ = json.loads(result.output.splitlines()[-1])
        found.append((result.seconds, user + system, user + system + sum(others)))
    return map(statistics.median, zip(*found, strict=True))


side, repeats = (int(sys.argv[1]), 1) if sys.argv[1:] else (1265, 5)
with scratch():
    for executor in ("processes", "dask"):
        # The small model shows what starting and stopping cost.
        _, start, all_start = measure(140, executor, 3)
        seconds, own, total = measure(side, executor, repeats)
        print(
            f"{executor}: {seconds:.1f} s. Main {own:.2f} s of {total:.1f} s of CPU,",
            f"{own / total:.1%}; of which start-up {start:.2f} s of {all_start:.1f} s;",
            f"without it {(own - start) / (total - all_start):.1%}",
            flush=True,
        )
