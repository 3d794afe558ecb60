"""Home Assistant's MQTT discovery: one device, whose entities read and write our own topics."""

import json

from frisson import __version__
from frisson.messages import EVENT_TYPES, LearningState, NotActing, encode
from frisson.mqtt.broker import Broker, Received
from frisson.settings import Settings

Entity = dict[str, object]

_BAD = "select('in', ['poor', 'railed', 'flat', 'lost'])"
_CONTACT = (
    "{% set all = (value_json.contact or {}).values() | list %}"
    f"{{{{ 'None' if not all else 'poor' if all | {_BAD} | list "
    "else 'settling' if 'settling' in all else 'fair' if 'fair' in all else 'good' }}"
)
_UNLESS_SEALED = (
    "{{ dict(value_json, liking=None, interval=None) | tojson if 'sealed' in value_json "
    "else value }}"
)
_NOTHING_LEARNS = (
    "'ratings teach no model, since no EEG is kept; switch on Learn or Recording' "
    "if value_json.last_rating and not (value_json.learn or value_json.recording.on) else None"
)
_PROBLEMS = (
    "[value_json.problem, value_json.recording.problem, value_json.player_problem, "
    f"value_json.model_problem, value_json.pick_problem, ({_NOTHING_LEARNS})] | select | list"
)
_VERDICT_IS_SIMULATED = (
    "value_json.source == 'simulate' "
    "or (value_json.model or value_json.learning or {}).get('simulated', False)"
)
_LAST_RATING = (
    "{% set last = value_json.last_rating %}{% if last %}"
    "{{ '%g' % last.rating if last.rating else 'No rating' }}: "
    "{{ (last.track.title or last.track.id)[:200] }}{% else %}None{% endif %}"
)


def _marked(attributes: str, validated: str, simulated: str) -> str:
    """A template for a liking's attributes. Home Assistant shows `attribution` under its value."""
    return (
        f"{{% set validated, simulated = {validated}, {simulated} %}}"
        f"{{{{ dict({attributes}, validated=validated, simulated=simulated, attribution="
        "('Simulated. ' if simulated else '') ~ ('From a validated model.' if validated "
        "else 'Not validated: it may be no better than a guess.')) | tojson }}"
    )


def discovery(settings: Settings, listeners: list[str]) -> dict[str, object]:
    prefix, device = settings.topic_prefix, f"frisson_{settings.id}"

    def shows(platform: str, name: str, template: str, **more: object) -> Entity:
        status = {"state_topic": f"{prefix}/status", "value_template": template}
        return {"platform": platform, "name": name, **status, **more}

    def attributes(template: str, topic: str = "status") -> Entity:
        return {"json_attributes_topic": f"{prefix}/{topic}", "json_attributes_template": template}

    def button(name: str, icon: str, verb: str, **payload: object) -> Entity:
        request = {
            "command_topic": f"{prefix}/request/{verb}",
            "payload_press": json.dumps(payload),
        }
        return {"platform": "button", "name": name, "icon": icon, **request}

    def switch(name: str, icon: str, verb: str, value: str) -> Entity:
        return shows(
            "switch",
            name,
            f"{{{{ 'ON' if value_json.{value} else 'OFF' }}}}",
            icon=icon,
            command_topic=f"{prefix}/request/{verb}",
            payload_on='{"on": true}',
            payload_off='{"on": false}',
            state_on="ON",
            state_off="OFF",
        )

    entities: dict[str, Entity] = {
        "liking": shows(
            "sensor",
            "Liking",
            # Each change of state is a row in Home Assistant's database.
            "{{ value_json.liking | round(1) if value_json.liking and 'sealed' not in value_json "
            "else 'None' }}",
            state_topic=f"{prefix}/score",
            expire_after=15,
            icon="mdi:heart-pulse",
            state_class="measurement",
            **attributes(_marked("{}", "value_json.validated", "value_json.simulated"), "score"),
        ),
        "liking_basis": shows(
            "sensor",
            "Liking basis",
            "{{ 'simulated' if value_json.simulated "
            "else 'validated' if value_json.validated else 'not_validated' }}",
            state_topic=f"{prefix}/score",
            expire_after=15,
            icon="mdi:check-decagram",
            device_class="enum",
            options=["validated", "not_validated", "simulated"],
        ),
        "last_verdict": shows(
            "sensor",
            "Last verdict",
            "{{ (value_json.last_verdict or {}).get('liking') }}",
            icon="mdi:music-note",
            state_class="measurement",
            **attributes(
                "{% set last = value_json.last_verdict %}{% if last %}"
                + _marked("last.track", "last.validated", _VERDICT_IS_SIMULATED)
                + "{% else %}{}{% endif %}"
            ),
        ),
        "last_rating": shows(
            "sensor",
            "Last rating",
            _LAST_RATING,
            icon="mdi:star",
            **attributes(
                "{% set last = value_json.last_rating %}{{ (dict(last.track, rating=last.rating, "
                "replaced=last.replaced) if last else {}) | tojson }}"
            ),
        ),
        "refusal": shows(
            "sensor",
            "Refusal",
            "{{ value_json.get('error', 'None')[:255] }}",
            state_topic=f"{prefix}/response/+",
            icon="mdi:message-alert",
        ),
        "pick": shows(
            "sensor",
            "Pick",
            "{% set pick = value_json.pick %}{{ (pick.title or pick.id)[:255] if pick else None }}",
            icon="mdi:playlist-star",
            **attributes(
                "{{ dict(value_json.pick or {}, not_picking=value_json.not_picking) | tojson }}"
            ),
        ),
        "model": shows(
            "sensor",
            "Model",
            "{{ value_json.not_acting or 'validated' }}",
            device_class="enum",
            options=["validated", *NotActing],
            **attributes("{{ (value_json.track_record or {}) | tojson }}"),
        ),
        "learning": shows(
            "sensor",
            "Learning",
            "{{ (value_json.learning or {}).get('state', 'off') }}",
            icon="mdi:school",
            device_class="enum",
            options=["off", *LearningState],
            **attributes("{{ (value_json.learning or {}) | tojson }}"),
        ),
        "contact": shows(
            "sensor",
            "Contact",
            _CONTACT,
            device_class="enum",
            options=["good", "fair", "settling", "poor"],
            **attributes("{{ (value_json.contact or {}) | tojson }}"),
        ),
        "battery": shows(
            "sensor",
            "Battery",
            "{{ value_json.battery }}",
            device_class="battery",
            unit_of_measurement="%",
            entity_category="diagnostic",
        ),
        "rated_tracks": shows("sensor", "Rated tracks", "{{ value_json.rated_tracks }}"),
        "problem": shows(
            "binary_sensor",
            "Problem",
            f"{{{{ 'ON' if {_PROBLEMS} else 'OFF' }}}}",
            device_class="problem",
            entity_category="diagnostic",
            **attributes(f"{{{{ {{'problems': {_PROBLEMS}}} | tojson }}}}"),
        ),
        "event": {
            "platform": "event",
            "name": "Track",
            "state_topic": f"{prefix}/event",
            "event_types": EVENT_TYPES,
            "value_template": _UNLESS_SEALED,
        },
        **{
            f"rate_{n}": button(f"Rate {n}", f"mdi:numeric-{n}-circle", "rate", rating=n)
            for n in range(1, 6)
        },
        **{
            f"rate_previous_{n}": button(
                f"Rate previous {n}", f"mdi:numeric-{n}-circle-outline", "rate", rating=n, back=1
            )
            for n in range(1, 6)
        },
        "unrate": button("Take back rating", "mdi:star-off", "unrate"),
        "undo": button("Undo", "mdi:undo", "undo"),
        "rest": button("Rest", "mdi:meditation", "rest"),
        "listener": shows(
            "select",
            "Listener",
            "{{ value_json.listener }}",
            icon="mdi:account",
            options=listeners,
            command_topic=f"{prefix}/request/listener",
            command_template="{{ {'name': value} | tojson }}",
        ),
        "learn": switch("Learn", "mdi:school", "learn", "learn"),
        "record": switch("Recording", "mdi:record-rec", "record", "recording.on"),
        "auto_skip": switch("Auto-skip", "mdi:skip-next", "auto_skip", "auto_skip"),
        "pick_next": switch("Pick next", "mdi:playlist-plus", "pick_next", "pick_next"),
        "share_stars": switch("Share stars", "mdi:star-box", "share_stars", "share_stars"),
    }
    return {
        "device": {
            "identifiers": [device],
            "name": f"Frisson {settings.id}",
            "sw_version": __version__,
        },
        "origin": {"name": "Frisson", "sw_version": __version__},
        "availability_topic": f"{prefix}/availability",
        "components": {key: {**e, "unique_id": f"{device}_{key}"} for key, e in entities.items()},
    }


class Discovery:
    """Keeps the device's description retained, and repeats it when Home Assistant starts."""

    def __init__(self, broker: Broker, settings: Settings) -> None:
        self._broker, self._settings = broker, settings
        self._topic = f"{settings.discovery_prefix}/device/frisson_{settings.id}/config"
        self._listeners: list[str] = []
        broker.subscribe(f"{settings.discovery_prefix}/status", self._birth)

    def announce(self, listeners: list[str]) -> None:
        if listeners != self._listeners:
            self._listeners = listeners
            self._broker.retain(self._topic, encode(discovery(self._settings, listeners)))

    def _birth(self, message: Received) -> None:
        if message.payload == b"online" and not message.retained:
            self._broker.repeat_retained()
