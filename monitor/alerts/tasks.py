"""The alert jobs. All can run twice, or in several workers at once, without harm."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from celery import shared_task
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from monitor.alerts import judging, technical
from monitor.alerts.models import Verdict
from monitor.jobs.models import Heartbeat
from monitor.jobs.queue import nudge
from monitor.outbox import telling
from monitor.pacing import rest_s, taking_turns
from monitor.readings.models import Pending, Reading

_log = logging.getLogger(__name__)
# Backlog takes one of a worker's threads at most. The others are for messages.
_one_backlog_job = threading.Lock()


@shared_task
def judge() -> None:
    """All that is waiting. The further behind it falls, the larger and cheaper its batches."""
    sensor_ids = judging.waiting_sensors(Pending.NEWEST)
    if not sensor_ids or _survives(judging.judge_newest, sensor_ids):
        return
    # One sensor's bad record must not cost the others their alerts.
    for sensor_id in sensor_ids:
        if not _survives(judging.judge_newest, [sensor_id]):
            _give_up_on(sensor_id, Pending.NEWEST)


@shared_task
def judge_backlog() -> None:
    """One batch for each sensor that has any, then again if there is more."""
    if not _one_backlog_job.acquire(blocking=False):
        return
    try:
        for sensor_id in judging.waiting_sensors(Pending.BACKFILL):
            start_s = time.monotonic()
            if not _survives(judging.judge_backfill, sensor_id):
                _give_up_on(sensor_id, Pending.BACKFILL)
            # Leaves most of the processor, and of SQLite's write lock, to live readings.
            time.sleep(rest_s(start_s))
    finally:
        _one_backlog_job.release()
    if judging.waiting_sensors(Pending.BACKFILL):
        nudge(judge_backlog)


@shared_task
def sweep() -> None:
    """Picks up whatever was missed and notices silence. Only a clean run counts as alive."""
    judge()
    # When a whole site goes off the air or returns, hundreds of alerts change at once.
    pace = partial(taking_turns, judge)
    steps = (
        technical.sweep_lost_signals,
        technical.sweep_equipment,
        telling.pass_on_unacknowledged,
    )
    swept = [_survives(step, timezone.now(), pace) for step in steps]
    if judging.waiting_sensors(Pending.BACKFILL):
        nudge(judge_backlog)
    if all(swept):
        Heartbeat.record("urgent")
        technical.sweep_stalled_jobs()


def _give_up_on(sensor_id: int, pending: Pending) -> None:
    """The readings stay, unjudged. People are told, and the next ones get a new judge."""
    technical.report_unjudged(sensor_id)
    Reading.objects.filter(sensor=sensor_id, pending=pending).update(pending=None)
    Verdict.objects.filter(pk=sensor_id).update(timeline={}, backfill_timeline={})


def _survives(step: Callable[..., None], *args: Any) -> bool:
    try:
        step(*args)
    except (OperationalError, InterfaceError):
        raise  # Without a database the other steps are no use either.
    except Exception:
        _log.exception("%s failed", step.__name__)
        return False
    return True
