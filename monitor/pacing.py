"""How work that can wait makes way for live readings."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")
Pace = Callable[[Iterable[Any]], Iterator[Any]]

_TURN_S = 0.1
_LIST_S = 1.5
_LIVE_FOR_S = 2
_live_at_s = -math.inf


def rest_s(since_s: float) -> float:
    """The pause after a step that began then. It leaves two thirds of the time to others."""
    return min(2 * (time.monotonic() - since_s), 1)


def note_live() -> None:
    global _live_at_s
    _live_at_s = time.monotonic()


def is_live() -> bool:
    """Whether live readings are passing through this process."""
    return time.monotonic() - _live_at_s < _LIVE_FOR_S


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
