"""Hints to open boards. A hint that is lost costs seconds: boards also reload by themselves."""

import logging
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

from channels.layers import get_channel_layer
from django.conf import settings
from django.db import transaction
from django.utils import timezone
from redis import Redis, RedisError

from monitor.alerts.models import Verdict
from monitor.board.tiles import is_listed, tile
from monitor.sessions.wearing import Wearing

_WAIT_S = 1
_GROUP_PREFIX = "asgi__group__"  # As channels-redis names what a group subscribes to.
_log = logging.getLogger(__name__)


def group(team_id: int) -> str:
    return f"team.{team_id}"


def tiles(judged: Iterable[tuple[Wearing, Verdict]]) -> None:
    """After the commit, send these tiles."""

    def send() -> None:
        now, by_team = timezone.now(), defaultdict(list)
        for wearing, verdict in judged:
            sensor, assignment = wearing.sensor, wearing.assignment
            if assignment or is_listed(sensor, now):
                by_team[sensor.team_id].append(tile(sensor, assignment, verdict))
        _send({team: {"type": "board.tiles", "tiles": some} for team, some in by_team.items()})

    transaction.on_commit(send, robust=True)


def refresh(team_id: int) -> None:
    """After the commit, make the team's boards load their whole state, and their rights, anew."""
    transaction.on_commit(lambda: _send({team_id: {"type": "board.refresh"}}), robust=True)


def _send(by_team: dict[int, dict[str, Any]]) -> None:
    """The channel layer's `group_send`, but in one trip to Redis and without an event loop."""
    layer, together = get_channel_layer(), _redis(settings.REDIS_URL).pipeline(transaction=False)
    for team_id, message in by_team.items():
        together.publish(_GROUP_PREFIX + group(team_id), layer.serialize(message))
    try:
        together.execute()
    except (RedisError, OSError) as error:
        _log.warning("Could not reach the boards: %r", error)


@cache
def _redis(url: str) -> Redis:
    return Redis.from_url(url, socket_timeout=_WAIT_S, socket_connect_timeout=_WAIT_S)
