"""Decides who is told of an alert, and writes the messages into the outbox."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from edge_agent.core import Level
from monitor.alerts.models import Alert, Cause, State
from monitor.jobs.queue import nudge
from monitor.links import team_url
from monitor.outbox.models import Contact
from monitor.outbox.tasks import send
from monitor.pacing import Pace
from monitor.units import convert_text

_PASS_ON_AFTER = timedelta(minutes=2)
_REPEAT_FOR = timedelta(hours=1)


def tell(alert: Alert, news: str) -> None:
    """Tell the first contact, or everybody at the top priority."""
    contacts = _contacts(alert)
    told = contacts if alert.priority == 3 else contacts[:1]
    for contact in told:
        _queue(contact, alert, news)
    _note_told(alert, len(told), timezone.now(), more=bool(contacts))


def pass_on_unacknowledged(now: datetime, pace: Pace = iter) -> None:
    """On to the next contact. From `stop` upwards it goes round the list, for up to an hour."""
    overdue = Alert.objects.unresolved().filter(state=State.OPEN, told_at__lte=now - _PASS_ON_AFTER)
    longest_first = overdue.order_by("told_at")
    for found in pace([*longest_first.health(), *longest_first.technical()]):
        with transaction.atomic():
            for alert in overdue.filter(pk=found.pk).locked():
                _pass_on(alert, now)


def send_test(contact: Contact) -> None:
    body = f"Alerts for {contact.team.name} will reach you here."
    message = contact.messages.create(title="Swelter: test", body=body, due_at=timezone.now())
    nudge(send, message.pk)


@transaction.atomic
def remove(contact: Contact) -> None:
    Contact.objects.filter(pk=contact.pk).update(url="")
    contact.messages.exclude(due_at=None).update(due_at=None, error="The contact was removed.")


def _pass_on(alert: Alert, now: datetime) -> None:
    contacts = _contacts(alert)
    rounds = _REPEAT_FOR // _PASS_ON_AFTER if not alert.is_technical and alert.priority > 1 else 0
    more = bool(contacts) and alert.contacts_told < max(len(contacts), rounds)
    if more:
        contact = contacts[alert.contacts_told % len(contacts)]
        if not alert.messages.filter(contact=contact, due_at__isnull=False).exists():
            _queue(contact, alert, f"Nobody has acknowledged this yet. {alert.reason}")
    _note_told(alert, alert.contacts_told + more, now, more)


def _note_told(alert: Alert, count: int, now: datetime, more: bool) -> None:
    alert.contacts_told, alert.told_at = count, now if more else None
    alert.save(update_fields=["contacts_told", "told_at"])


def _contacts(alert: Alert) -> list[Contact]:
    contacts = Contact.objects.present().filter(team=alert.team_id)
    if alert.cause == Cause.TEST:
        return []  # Contacts have a test of their own.
    if alert.is_technical:
        return list(contacts.filter(tell_technical=True))
    if alert.level == Level.WATCH and not alert.signal_lost:
        return list(contacts.filter(tell_watch=True))
    return list(contacts)


def _queue(contact: Contact, alert: Alert, news: str) -> None:
    team = alert.team
    when = f"{alert.occurred_at.astimezone(team.zone):%H:%M %Z on %d %b}"
    lines = [
        convert_text(news, team.unit),
        f"This was at {when}. The readings arrived late." if alert.is_late else f"Since {when}.",
        f"{team.name} (simulated)" if team.simulated else team.name,
    ]
    if settings.SITE_URL:
        lines.append(settings.SITE_URL + team_url("alert", team.pk, alert.pk))
    message = contact.messages.create(
        alert=alert,
        title=f"{alert.headline.upper()}: {alert.who}",
        body="\n".join(lines),
        due_at=timezone.now(),
    )
    nudge(send, message.pk)
