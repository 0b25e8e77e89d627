"""Check the set names that a step gives, before any work is done."""

from innervate import AfterConnectivityHook, ConfigurationError
from innervate.exceptions import suggest
from innervate.model import Model


def check_set_names(step: AfterConnectivityHook, key: str, model: Model) -> None:
    """Refuse an unknown name, unless the model has code that may make sets without saying so."""
    given = getattr(step, key)
    if not given:
        raise ConfigurationError("name at least one connectivity set.", key)
    steps = list(model.after_connectivity.values())
    earlier = [each for each in steps[: steps.index(step)] if getattr(each, "makes_sets", True)]
    rules = model.connectivity
    if earlier or any(
        not type(rule).__module__.startswith(("innervate_builtin.", "innervate_cerebellum."))
        or getattr(rule, "bidirectional", False)
        for rule in rules.values()
    ):
        return
    known = {*rules, *(name for rule in rules for name in model.sets_of(rule))}
    for name in given:
        if name not in known:
            raise ConfigurationError(f"no connectivity set '{name}'. {suggest(name, known)}", key)
