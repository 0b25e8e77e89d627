"""Casali et al. 2019, whole process, beside bsb 3.10.5; and the times to start."""

import shutil
import sys
from pathlib import Path

from harness import (
    CASALI,
    INNERVATE,
    build,
    median,
    peer,
    ratios,
    reference,
    run,
    scratch,
    synapses,
)

with scratch():
    model = shutil.copy(reference(CASALI), ".")
    print("innervate --help:", median(INNERVATE, "--help"))
    print("import innervate:", median(sys.executable, "-c", "import innervate"))
    print(
        "first run:",
        run(
            INNERVATE,
            "build",
            model,
            "-o",
            "first.h5",
            NUMBA_CACHE_DIR=str(Path("empty").resolve()),
        ),
    )
    one, two = build(model, "--workers", 1), build(model, "--workers", 2)
    print(f"{synapses():,} synapses. One worker: {one}. Two: {two}")
    print("nothing changed:", median(INNERVATE, "build", model, "-o", "ours.h5"))
    print(
        "report:",
        median(INNERVATE, "report", "ours.h5", repeats=3),
        f"{Path('report.html').stat().st_size / 1e6:.1f} MB of HTML",
    )
    theirs = run(peer("bsb3", "bsb"), "-c", model, "-o", "theirs.hdf5", "compile")
    print(f"bsb 3.10.5: {theirs}", ratios(theirs.seconds, one, two))
