"""Fills the database with teams in the middle of a session."""

from dataclasses import dataclass
from typing import Any

from django.db import connection, transaction

from benchmarks.rig.cluster import Cluster
from tests.support import wait_for

WEARERS_PER_AGENT = 4
WEARERS_PER_TEAM = 40


@dataclass
class Squad:
    """One team: its coach's login, and its agents' tokens with their sensors' names."""

    coach: Any
    cookie: str
    agents: dict[str, list[str]]


def make(cluster: Cluster, wearers: int, contact_url: str, history: int = 0) -> list[Squad]:
    with transaction.atomic():
        starts = range(0, wearers, WEARERS_PER_TEAM)
        squads = [
            _squad(cluster, range(start, min(start + WEARERS_PER_TEAM, wearers)), contact_url)
            for start in starts
        ]
    # This takes minutes, in which the sensors of a running session would be reported silent.
    if history:
        add_history(history)
        wait_for(cluster.is_healthy, 60)
    with transaction.atomic():
        for squad in squads:
            _start_session(squad.coach.team)
    return squads


def add_history(readings: int) -> None:
    """Judged readings from earlier days, from all sensors in turn, as they would have come."""
    from monitor.devices.models import Sensor

    each = readings // Sensor.objects.count()
    if connection.vendor == "postgresql":
        stream, time = "md5(id::text)::uuid", "now() - interval '40 days' + n * interval '1 s'"
    else:
        stream, time = "printf('%032d', id)", "datetime('now', '-40 days', n || ' seconds')"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET session_replication_role = replica")  # Skips the foreign key.
        else:
            cursor.execute("PRAGMA cache_size=-100000")
        cursor.execute(f"""
            WITH RECURSIVE numbers(n) AS
                (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < {each})
            INSERT INTO readings_reading (sensor_id, stream, seq, time, received_at, elapsed_s,
                core_c, ear_c, hr_bpm, npv, quality, fit, level, server_level, clean_core_c, psi)
            SELECT id, {stream}, n, {time}, {time}, n, 37.5, 37.2, 120, 0.0004, 0.9, 'good', 'ok',
                'ok', 37.5, 3 FROM devices_sensor CROSS JOIN numbers ORDER BY n, id
        """)
        if connection.vendor == "postgresql":
            cursor.execute("RESET session_replication_role")
            cursor.execute("VACUUM ANALYZE readings_reading")
            cursor.execute("CHECKPOINT")
        else:
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")


def _squad(cluster: Cluster, numbers: range, contact_url: str) -> Squad:
    from django.contrib.auth.models import User

    from monitor.teams.models import Role, Team

    team = Team.objects.create(
        name=f"Team {numbers[0]}", preset="athlete", stop_c=38.5, simulated=True
    )
    team.contacts.create(name="Receiver", url=contact_url, tell_technical=False)
    coach = team.members.create(user=User.objects.create(username=team.name), role=Role.COACH)
    agents = {}
    for start in numbers[::WEARERS_PER_AGENT]:
        agent = team.agents.create(name=f"Pi {start}")
        names = [f"ear-{n}" for n in range(start, min(start + WEARERS_PER_AGENT, numbers.stop))]
        agents[agent.issue_token()] = names
        for name in names:
            team.sensors.create(name=name, agent=agent)
    return Squad(coach, cluster.webs[0].cookie(coach.user), agents)


def _start_session(team: Any) -> None:
    session = team.sessions.create(name="Load")
    for sensor in team.sensors.all():
        wearer = team.wearers.create(name=f"Simulated {sensor.name}")
        session.assignments.create(wearer=wearer, sensor=sensor)
