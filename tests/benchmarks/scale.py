"""Both cerebellar models at ten times their area."""

from harness import CASALI, DE_SCHEPPER, INNERVATE, build, median, reference, scratch, synapses

LARGER = {
    CASALI: [f"network_architecture.simulation_volume_{axis}=1265" for axis in "xz"],
    DE_SCHEPPER: ["network.x=949", "network.y=632"],
}

with scratch():
    for name, settings in LARGER.items():
        small = build(reference(name), "--workers", 2)
        per_synapse = small.seconds / synapses()
        print(f"{name}: {small}, {synapses():,} synapses")
        flags = [word for setting in settings for word in ("--set", setting)]
        one, two = (
            build(reference(name), *flags, "--workers", workers, repeats=1) for workers in (1, 2)
        )
        print(f"  ten times the area: {synapses():,} synapses. One worker: {one}. Two: {two}")
        print(
            f"  time per synapse x {two.seconds / synapses() / per_synapse:.2f};",
            f"two workers x {one.seconds / two.seconds:.2f}",
        )
        print("  info:", median(INNERVATE, "info", "ours.h5"))
