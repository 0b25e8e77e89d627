"""A step of a build, and what it is given to run."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs

from innervate._build.runner import Runner
from innervate._build.source import StepSource
from innervate.random import Random


@attrs.frozen
class Context:
    source: StepSource
    #: Where the step may write its column files.
    folder: Path
    runner: Runner
    random: Random
    #: Call with the fraction of the step that is done.
    progress: Callable[[float], None]


@attrs.frozen(eq=False)
class Step:
    #: Unique in a model, and the key of the step's randomness.
    title: str
    #: Everything the result depends on, besides the seed and what the step reads.
    configuration: Any
    run: Callable[[Context], None]
