"""Lets a long list of small changes share a worker with work that cannot wait."""

import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
Pace = Callable[[Iterable[Any]], Iterator[Any]]

_TURN_S = 0.1
_LIST_S = 1.5


def taking_turns(urgent: Callable[[], None], items: Iterable[T]) -> Iterator[T]:
    """The first items, with `urgent` called between them. The rest are for the next run to find."""
    start_s = turn_s = time.monotonic()
    for item in items:
        yield item
        if time.monotonic() - turn_s > _TURN_S:
            urgent()
            turn_s = time.monotonic()
            if turn_s - start_s > _LIST_S:
                return
