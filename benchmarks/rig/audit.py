"""Compares what the crowd sent with what the database and the receiver hold."""

import asyncio
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from django.db import connections
from django.db.models import Count

from benchmarks.rig.crowd import Crowd
from tests.support.receiver import Receiver


async def in_thread(function: Callable[..., Any], *args: Any) -> Any:
    """For the ORM and other blocking calls, which must not hold up the crowd."""

    def call() -> Any:
        try:
            return function(*args)
        finally:
            connections.close_all()

    return await asyncio.to_thread(call)


async def until(
    condition: Callable[[], bool], timeout_s: float, every_s: float = 0.5
) -> float | None:
    """The seconds that it took, or None if it never held."""
    start_s = time.monotonic()
    while not await in_thread(condition):
        if time.monotonic() - start_s > timeout_s:
            return None
        await asyncio.sleep(every_s)
    return round(time.monotonic() - start_s, 1)


def percentiles(delays_s: list[float]) -> dict[str, int]:
    if not delays_s:
        return {"count": 0}
    p50, p99, worst = np.percentile(delays_s, [50, 99, 100]) * 1000
    return {"count": len(delays_s), "p50": round(p50), "p99": round(p99), "max": round(worst)}


def untold(crowd: Crowd, receiver: Receiver) -> list[str]:
    titles = {message["title"] for message in receiver.received}
    due = [wearer.sensor for wearer in crowd.wearers.values() if wearer.alert_due_s]
    return [name for name in due if not any(t.endswith(f"STOP: Simulated {name}") for t in titles)]


async def settle(crowd: Crowd, receiver: Receiver) -> dict[str, int]:
    """Stop making readings, let the rest drain, and count what went wrong. All should be 0."""
    crowd.sending = False
    await until(lambda: not crowd.unacknowledged() and not untold(crowd, receiver), 25)
    return await in_thread(_count_faults, crowd, receiver)


def _count_faults(crowd: Crowd, receiver: Receiver) -> dict[str, int]:
    from monitor.alerts.models import Alert
    from monitor.devices.models import Sensor
    from monitor.readings.models import Reading

    wearers = crowd.wearers.values()
    ids = dict(Sensor.objects.values_list("name", "pk"))
    stored = {
        w.sensor: Reading.objects.filter(sensor=ids[w.sensor], stream=w.stream).count()
        for w in wearers
    }
    raised = dict(
        Alert.objects.health()
        .filter(sensor__name__in=stored)
        .values_list("sensor__name")
        .annotate(Count("pk"))
        .order_by()
    )
    return {
        "readings_lost": sum(max(w.acknowledged - stored[w.sensor], 0) for w in wearers),
        "readings_doubled": sum(max(stored[w.sensor] - w.made, 0) for w in wearers),
        "readings_never_taken": crowd.unacknowledged(),
        "alerts_missed": sum(w.sensor not in raised for w in wearers if w.alert_due_s),
        "alerts_extra": sum(max(raised.get(w.sensor, 0) - bool(w.alert_due_s), 0) for w in wearers),
        "messages_missed": len(untold(crowd, receiver)),
    }
