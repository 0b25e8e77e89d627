"""The step that runs a connection rule."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import attrs
import numpy as np

from innervate._build.collecting import Collector
from innervate._build.completion import polarity_of
from innervate._build.cutting import Cut, declared_split, reach_of
from innervate._build.jobs import Job, JobResult
from innervate._build.parcels import Parcel
from innervate._build.sides import Pass, passes
from innervate._build.step import Context, Step
from innervate._build.trial import choose_split
from innervate._components.connectivity import ConnectionStrategy
from innervate._components.naming import declared_sets, names_by_tag
from innervate._components.variants import variants_of
from innervate._components.wrapping import Period
from innervate._data.contents import Contents
from innervate._data.selection import Selection
from innervate._model.load import Loaded
from innervate._options.blame import blaming
from innervate._plugins.registry import Registry
from innervate.exceptions import ConnectivityError
from innervate.random import Random

_FEW_PAIRS = 40_000
_Take = Callable[[JobResult], None]


class _WrapsError(BaseException):
    """The rule measured with a period that its jobs were not cut for. No plugin catches this."""


def rule_steps(loaded: Loaded) -> Iterator[Step]:
    model, chunk_size = loaded.model, loaded.model.network.chunk_size
    counts = {name: model.extent_of(name).count for name in model.cell_types}
    last_makers: dict[str, str] = {}
    for name, earlier in loaded.rules.items():
        rule, title = model.connectivity[name], f"connect {name}"
        pre, post = rule.presynaptic.cell_types, rule.postsynaptic.cell_types
        sets = declared_sets(rule)
        needs = [f"place {each}" for each in (*pre, *post)]
        needs += [f"connect {each}" for each in earlier]
        needs += [last_makers[each] for each in sets if each in last_makers]
        last_makers |= dict.fromkeys(sets, title)
        pairs = sum(counts[each] for each in pre) * sum(counts[each] for each in post)
        run = partial(_run_rule, rule, chunk_size, loaded.registry)
        yield Step(title, [rule, chunk_size], run, needs, small=pairs <= _FEW_PAIRS)


def _run_rule(
    rule: ConnectionStrategy, chunk_size: Any, registry: Registry, context: Context
) -> None:
    with blaming(f"rule '{rule.name}' ({registry.title(type(rule))})", ConnectivityError):
        declared = rule.wraps_at()
        period = tuple(map(float, np.broadcast_to(0 if declared is None else declared, 3)))
        while True:
            try:
                return _run_passes(rule, period, chunk_size, registry, context)
            except _WrapsError as found:
                period = found.args[0]


def _run_passes(
    rule: ConnectionStrategy, period: Period, chunk_size: Any, registry: Registry, context: Context
) -> None:
    source, collector = context.source, Collector(rule, context, period)

    def take(result: JobResult) -> None:
        for seen in result.periods if rule.wraps_at() is None else ():
            _check_period(period, seen)
        collector.take(result)

    pair: tuple[str, ...] = ()
    for names, part, cells in _parts(rule, Contents(source), context.random, registry):
        if names[1:] != pair:
            collector.seal(pair)
            pair = names[1:]
        # A job in another process would miss this only at its end, and have to be run again.
        for view in cells.pre.placement:
            polarity_of(part, source, view.name)
        random = context.random.child("pass", *names)
        whole = Job(part, cells, source, random, random.child("prepare"), collector.for_jobs)
        # What is not pure is prepared right here, so it can hand its rows over as it goes.
        prepare = partial(_prepare, whole, period, chunk_size, None if context.pure else take)
        made, cut, count = context.call(prepare)
        for result in made:
            take(result)
        alone = count == 1 and context.small and context.pure
        runner = context.runner.here() if alone else context.runner
        source.read_only = True
        try:
            for done, result in enumerate(runner.map(partial(_run_job, cut), range(count)), 1):
                take(result)
                context.progress(done / count)
        finally:
            source.read_only = False
    collector.close()


def _parts(
    rule: ConnectionStrategy, network: Contents, random: Random, registry: Registry
) -> Iterator[tuple[tuple[Any, ...], ConnectionStrategy, Pass]]:
    """Yield each pass with the rule that makes it, and the names that its draws go by."""
    variants = variants_of(rule)
    if not (variants and variants.choose_apart):
        for index, cells in enumerate(passes(rule, network, random, registry)):
            yield (index,), rule, cells
        return
    whole = None
    for pair, variant in variants.rules.items():
        if whole is None or variants.sides_differ:
            whole = passes(variant, network, random, registry)
        for index, cells in enumerate(whole):
            views = [
                [each for each in side.placement if each.name == name]
                for side, name in zip((cells.pre, cells.post), pair, strict=True)
            ]
            if all(views) and names_by_tag(rule, *pair):
                yield (
                    (index, *pair),
                    variant,
                    Pass(Selection(views[0]), Selection(views[1]), cells.covered),
                )


def _check_period(assumed: Period, seen: Period) -> None:
    lengths = list(zip(assumed, seen, strict=True))
    if any(old and new and old != new for old, new in lengths):
        raise ConnectivityError(
            "it measures with two periods. Define `wraps_at` to say which holds."
        )
    if (joined := tuple(old or new for old, new in lengths)) != assumed:
        raise _WrapsError(joined)


def _prepare(
    whole: Job, period: Period, chunk_size: Any, take: _Take | None
) -> tuple[list[JobResult], Parcel[Cut] | None, int]:
    """Do what precedes a rule's jobs. Return the rows not yet taken, the jobs and their number."""
    rule, result = whole.call("prepare", take)
    made = [result]
    if take:
        take(made.pop())
    whole = attrs.evolve(whole, rule=rule, seed=whole.random.child("jobs"))
    if (split := declared_split(rule)) == "none":
        # It runs here, where it may also store values on cells.
        return [*made, whole.call("connect", take)[1]], None, 0
    if not len(whole.cells.pre) or not len(whole.cells.post):
        return made, None, 0
    reach, cut = reach_of(rule) if split else None, Cut(whole)
    if side := split or choose_split(whole):
        cut = Cut.of(whole, side == "post", reach, period, chunk_size, pure=take is None)
    return made, Parcel(cut), len(cut.runs)


def _run_job(cut: Parcel[Cut] | None, index: int) -> JobResult:
    assert cut is not None
    return cut.open().run(index)
