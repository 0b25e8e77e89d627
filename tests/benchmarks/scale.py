"""Both cerebellar models at their own and at ten times their area, beside the last release."""

from pathlib import Path

from harness import CASALI, DE_SCHEPPER, alternating, command, peer, reference, scratch, synapses

LARGER = {
    CASALI: [f"network_architecture.simulation_volume_{axis}=1265" for axis in "xz"],
    DE_SCHEPPER: ["network.x=949", "network.y=632"],
}


def compare(model, flags, repeats, workers):
    """Time the last release with two workers, and ours with each number of `workers`."""
    old = command(
        model, *flags, "--workers", 2, program=peer("release", "innervate"), output="old.h5"
    )
    ours = [command(model, *flags, "--workers", count) for count in workers]
    before, *now = alternating([old, *ours], repeats)
    print(
        f"  last release, two workers: {before}, {Path('old.h5').stat().st_size / 1e6:.0f} MB file"
    )
    for count, each in zip(workers, now, strict=True):
        print(f"  {count} workers: {each}, x {before.seconds / each.seconds:.2f}")
    print(
        f"  {synapses():,} synapses, {Path('ours.h5').stat().st_size / synapses():.2f} bytes each"
    )
    print(f"  two workers over one: x {now[0].seconds / now[-1].seconds:.2f}", flush=True)


with scratch():
    for name, settings in LARGER.items():
        print(name)
        compare(reference(name), [], 25, (1, 2))
        print("ten times the area")
        flags = [word for setting in settings for word in ("--set", setting)]
        compare(reference(name), flags, 5 if name == CASALI else 1, (1, 2))
