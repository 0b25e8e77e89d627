"""De Schepper et al. 2022 beside bsb 8.0.2. `segments` or `circuit` runs only that part."""

import json
import logging
import sys
from pathlib import Path

from harness import (
    DE_SCHEPPER,
    INNERVATE,
    ask,
    build,
    built,
    in_process,
    ratios,
    reference,
    run,
    scratch,
    synapses,
)

import innervate

logging.getLogger("innervate").setLevel(logging.ERROR)
THINNING = 20
FULL_SIZE_RULE = "ascending_axon_to_golgi"


def for_bsb():
    """Return the model as one file, less the pinned packages and the PDF report."""
    run(INNERVATE, "convert", reference(DE_SCHEPPER), "-o", "flat.json", "--force")
    model = json.loads(Path("flat.json").read_text())
    for rule in model["connectivity"].values():
        rule.pop("allow_self", None)
    return model


def saved(model, name):
    Path(name).write_text(json.dumps(model))
    return name


def circuit():
    one, two = (build(reference(DE_SCHEPPER), "--workers", workers) for workers in (1, 2))
    print(f"{synapses():,} synapses. One worker: {one}. Two: {two}")
    model = for_bsb()
    full = ask("bsb8", "bsb_steps.py", saved(model, "full.json"), FULL_SIZE_RULE)["seconds"]
    model["cell_types"]["granule_cell"]["spatial"]["density"] /= THINNING
    thin = ask("bsb8", "bsb_steps.py", saved(model, "thin.json"), *model["connectivity"])["seconds"]
    ours = build("thin.json", "--workers", 1)
    print("bsb by rule, thinned:", {name: round(seconds, 1) for name, seconds in thin.items()})
    print(f"thinned: bsb {sum(thin.values()):.0f} s; ours {ours}", ratios(sum(thin.values()), ours))
    growth = min(full[FULL_SIZE_RULE] / thin[FULL_SIZE_RULE], THINNING)
    print(
        f"{FULL_SIZE_RULE} at full size: bsb {full[FULL_SIZE_RULE]:.0f} s",
        f"({growth:.1f} times its thinned time)",
    )
    # Only the intersections from granule cells are scaled up, which understates the total.
    grows = [
        name
        for name, rule in model["connectivity"].items()
        if rule["presynaptic"]["cell_types"] == ["granule_cell"]
    ]
    total = sum(seconds * (growth if name in grows else 1) for name, seconds in thin.items())
    print(f"bsb, extrapolated: {total:.0f} s", ratios(total, one, two))


def segments():
    model, name = for_bsb(), "parallel_fiber_to_purkinje"
    sides = {key: model["connectivity"][name][key] for key in ("presynaptic", "postsynaptic")}
    model["connectivity"] = {
        name: {"strategy": "bsb.connectivity.SegmentIntersection", "contact_distance": 1, **sides}
    }
    theirs = ask("bsb8", "bsb_steps.py", saved(model, "segments.json"), name)
    model["placement"] = {
        each: {"strategy": "CsvImportPlacement", "cell_types": [each], "source": f"{each}.csv"}
        for each in ("granule_cell", "purkinje_cell")
    }
    process = build(saved(model, "same.json"), "--workers", 2)
    call = in_process(
        lambda: innervate.build("same.json", "call.h5", seed=1, workers=2, fresh=True)
    )
    seconds, count = theirs["seconds"][name], built()["connectivity"][name]["synapses"]
    print(
        f"segments: bsb's rule {seconds:.1f} s,",
        f"{theirs['synapses'][name]:,} contacts; ours {count:,}",
    )
    print(
        f"  our build call {call:.2f} s ({seconds / call:.0f} times),",
        f"our process {process}",
        ratios(seconds, process),
    )


with scratch():
    # A child starts with this process's peak memory, so builds made in here come last.
    for part in (circuit, segments):
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()
