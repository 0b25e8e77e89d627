"""BSB's spellings of connection rules, and the defaults that it implies."""

from typing import Any

from innervate import ConfigurationError, note
from innervate.document import Section
from innervate_bsb._unused import Unused

_CONNECT_TO_SELF = (
    "AllToAll",
    "Convergence",
    "FiberIntersection",
    "FixedIndegree",
    "FixedOutdegree",
    "SegmentIntersection",
    "TouchDetector",
    "VoxelIntersection",
)
#: Options that BSB 3 accepts and ignores. Here they would be caps, and change the network.
_IGNORED_CAPS = {
    "ConnectomeGlomerulusGranule": "divergence",
    "ConnectomeBCSCPurkinje": "divergence",
    "ConnectomeGolgiGlomerulus": "convergence",
}
_TUNING = {
    "SegmentIntersection": ("favor_cache", "seed"),
    "CsvImportConnectivity": ("cell_types", "partitions"),
}
_PER_TYPE = {"compartments": "morphology_labels", "with_label": "with_label"}


def bsb_class(entry: Section) -> str | None:
    """Return the name of the class, if the entry names one of BSB's own by its path."""
    path = entry.get("strategy")
    return path.rpartition(".")[2] if isinstance(path, str) and path.startswith("bsb.") else None


def translate_rule(name: str, rule: Section, model: Section, unused: Unused) -> None:
    for old, new in (("from_cell_types", "presynaptic"), ("to_cell_types", "postsynaptic")):
        if old in rule:
            rule[old] = _hemitype(rule, old, model, unused)
            rule.move(old, new)
    if "after" in rule:
        _translate_after(name, rule, model)
    if isinstance(transform := rule.get("transform"), Section):
        transform.move("class", "strategy")
    cls = bsb_class(rule)
    if cls or "." not in str(rule.get("strategy")):
        for key in ("contacts", "synapses", "convergence"):
            if isinstance(drawn := rule.get(key), Section) and "type" in drawn:
                drawn.move("type", "distribution")
                drawn.setdefault("round_counts", True)
    if cls == "Convergence" or rule.get("strategy") == "Convergence":
        rule.move("convergence", "indegree")
        rule["strategy"] = "bsb.connectivity.Convergence" if cls else "FixedIndegree"
    if cls in _CONNECT_TO_SELF:
        rule.setdefault("allow_self", True)
    if cls:
        unused.drop(rule, "cache", "progress_bar", "warn_missing", "rng", *_TUNING.get(cls, ()))
    if cls in _IGNORED_CAPS and rule.pop(_IGNORED_CAPS[cls], None) is not None:
        note(f"rule '{name}': {_IGNORED_CAPS[cls]} is left out, as BSB 3 ignores it there.")


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _hemitype(rule: Section, key: str, model: Section, unused: Unused) -> Section:
    side = Section(rule.place_of(key), cell_types=[])
    for entry in _as_list(rule[key]):
        if not isinstance(entry, Section) or not isinstance(entry.get("type"), str | int):
            where = getattr(entry, "place", side.place)
            raise ConfigurationError(f"{where}: write each entry as {{type: CELL_TYPE}}.")
        name = str(entry.pop("type"))
        side.put("cell_types", [*side["cell_types"], name], side.place)
        entry.move("compartment", "compartments")
        spatial = model.sections("cell_types").get(name, Section()).get("spatial")
        if (
            not (isinstance(spatial, dict) and spatial.get("morphologies"))
            and "compartments" in entry
        ):
            del entry["compartments"]
            unused.add("compartments of cells without morphologies")
        for old, new in _PER_TYPE.items():
            if entry.get(old) is None:
                entry.pop(old, None)
            else:
                side.put(new, side.get(new, Section(entry.place)), entry.place_of(old))
                entry.move(old, name, into=side[new])
        for other in list(entry):
            entry.move(other, into=side)
    return side


def _translate_after(name: str, rule: Section, model: Section) -> None:
    rules = model.sections("connectivity")
    listed = [str(each) for each in _as_list(rule["after"] or [])]
    rule["after"] = [each for each in listed if each in rules]
    rule.move("after", "depends_on")
    for missing in sorted(set(listed) - set(rules)):
        note(f"rule '{name}': there is no rule '{missing}' to run after.")
