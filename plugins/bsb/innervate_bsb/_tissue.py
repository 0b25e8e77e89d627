"""BSB 3's volume, layers and cell types."""

from contextlib import suppress

from innervate import ConfigurationError
from innervate.document import Section
from innervate_bsb._unused import Unused

_AMOUNTS = {
    "soma_radius": "radius",
    "radius": "radius",
    "count": "count",
    "density": "density",
    "planar_density": "planar_density",
    "placement_relative_to": "relative_to",
    "placement_count_ratio": "count_ratio",
    "density_ratio": "density_ratio",
}


def translate_volume(model: Section, unused: Unused) -> None:
    if "output" in model:
        output = model.section("output")
        output.move("file", "root", into=model.section("storage"))
        output.pop("format", None)
        unused.drop(output, "morphology_repository", "simulator_output_path")
        merge_section(model, "output", "storage")
    if "network_architecture" not in model and "layers" not in model:
        return
    volume = model.section("network_architecture")
    unused.drop(volume, "store_kd_trees", "store_compound_kd_tree", "store_pf_kd_trees")
    for axis in "xz":
        volume.move(f"simulation_volume_{axis}", axis)
    merge_section(model, "network_architecture", "network")
    network = model.section("network")
    network.setdefault("up_axis", "y")
    layers = model.sections("layers")
    _stack(model, layers)
    for layer in layers.values():
        layer.move("position", "origin")
        layer.move("xz_center", "centered")
        layer.move("xz_scale", "scale")
        if not isinstance(layer.get("scale", []), list):
            layer["scale"] = [layer["scale"]] * 2
    # BSB 3 gives no height. A thickness that is no number is reported where it stands.
    with suppress(KeyError, TypeError, ValueError):
        height = sum(float(layer["thickness"]) for layer in layers.values())
        if 0 < height < float("inf"):
            network.setdefault("y", height)
    merge_section(model, "layers", "partitions")


def merge_section(model: Section, old: str, new: str) -> None:
    """Move the entries of one top-level section into another."""
    if old in model:
        entries = model.section(old)
        for key in list(entries):
            entries.move(key, into=model.section(new))
        del model[old]


def _stack(model: Section, layers: dict[str, Section]) -> None:
    stacks: dict[str, dict[float, str]] = {}
    for name, layer in layers.items():
        if "stack" not in layer:
            continue
        stack = layer.section("stack")
        members = stacks.setdefault(f"stack_{stack.pop('stack_id', 0)}", {})
        try:
            position = float(stack.pop("position_in_stack"))
        except (KeyError, TypeError, ValueError):
            position = float("nan")
        if position != position or members.setdefault(position, name) != name:
            raise ConfigurationError(f"{stack.place}: needs a position_in_stack of its own.")
        # What is left is the stack's position, or a mistake to be reported with the layer's.
        for key in list(stack):
            stack.move(key, into=layer)
        del layer["stack"]
    for name, members in stacks.items():
        children = [members[position] for position in sorted(members)]
        region = Section(model.place_of("layers"), type="stack", children=children)
        model.section("regions").put(name, region, region.place)


def translate_cell_types(model: Section, unused: Unused) -> None:
    for name, cell_type in model.sections("cell_types").items():
        unused.drop(cell_type, "relay")
        if "morphology" in cell_type:
            _translate_morphology(cell_type)
        if "placement" in cell_type:
            _translate_placement(name, cell_type, unused)
            cell_type.move("placement", name, into=model.section("placement"))
        spatial = cell_type.get("spatial")
        if isinstance(spatial, Section) and "morphologies" in spatial:
            spatial["morphologies"] = _selected_names(spatial["morphologies"])


def _selected_names(selectors: object) -> list[object]:
    """Unwrap BSB's `{names: [...]}` selectors."""
    names: list[object] = []
    for each in selectors if isinstance(selectors, list) else [selectors] * (selectors is not None):
        by_name = isinstance(each, dict) and each.get("select", "by_name") == "by_name"
        if isinstance(each, dict) and by_name and set(each) - {"select"} == {"names"}:
            names += _selected_names(each["names"])
        else:
            names.append(each)
    return names


def _translate_morphology(cell_type: Section) -> None:
    morphology, spatial = cell_type.section("morphology"), cell_type.section("spatial")
    # The class only named the set of sizes that follow it.
    morphology.pop("class", None)
    morphology.move("detailed_morphologies", "morphologies", into=spatial)
    for key in list(morphology):
        morphology.move(key, into=spatial.section("geometry"))
    del cell_type["morphology"]


def _translate_placement(name: str, cell_type: Section, unused: Unused) -> None:
    placement, spatial = cell_type.section("placement"), cell_type.section("spatial")
    for old, new in _AMOUNTS.items():
        placement.move(old, new, into=spatial)
    unused.drop(placement, "distance_multiplier_min", "distance_multiplier_max")
    placement.move("layer", "partitions")
    placement.move("y_restriction", "height_range")
    placement["cell_types"] = [name]
    if "extension_x" in placement and str(placement.get("class")).endswith("ArrayPlacement"):
        placement.put("spacing_x", placement["extension_x"], placement.place_of("extension_x"))
    for key in ("extension_x", "extension_z"):
        if key in placement:
            placement.move(key, into=spatial.section("geometry"))
