blueprint:
  name: Frisson for a media player
  description: >-
    Tells Frisson what a media player is playing. When Frisson's auto-skip switch is on, it also
    skips a disliked track, and can press a favourite button for a liked one.
  domain: automation
  homeassistant:
    min_version: 2024.11.0
  input:
    player:
      name: Media player
      selector:
        entity:
          filter:
            domain: media_player
    device:
      name: Frisson's id
      description: The `id` in its settings.
      default: default
      selector:
        text:
    favourite:
      name: Favourite button
      description: Optional, such as Music Assistant's "Favorite current song".
      default: ""
      selector:
        entity:
          filter:
            domain: button

# In order, so that a late report cannot overwrite a newer one.
mode: queued
max: 20

trigger_variables:
  device: !input device

variables:
  player: !input player
  favourite: !input favourite

triggers:
  - trigger: state
    entity_id: !input player
    id: tell
  # After an outage Frisson has forgotten the track, since it may have changed meanwhile.
  - trigger: mqtt
    topic: "frisson/{{ device }}/availability"
    payload: online
    id: tell
  - trigger: mqtt
    topic: "frisson/{{ device }}/event"
    id: event

actions:
  - if:
      - condition: trigger
        id: tell
      - "{{ states(player) != 'buffering' }}"
    then:
      - action: mqtt.publish
        data:
          topic: "frisson/{{ device }}/track/set"
          qos: 0
          payload: >-
            {% set state = states(player) %}
            {% set duration = state_attr(player, 'media_duration') %}
            {% set position = state_attr(player, 'media_position') %}
            {% set since = state_attr(player, 'media_position_updated_at') %}
            {% set passed = as_timestamp(now()) - as_timestamp(since) if since and state == 'playing' else 0 %}
            {% set title = (state_attr(player, 'media_title') or '') | string %}
            {{ {
              'id': (state_attr(player, 'media_content_id') or title) | string,
              'title': title[:300],
              'artist': ((state_attr(player, 'media_artist') or '') | string)[:300],
              'state': state if state in ('playing', 'paused')
                else 'stopped' if state in ('idle', 'off', 'on', 'standby') else 'unknown',
              'position': [position + passed, 0] | max if duration and position is number else none,
              'duration': duration if duration is number and duration > 0 else none,
              'music': title != '' and state_attr(player, 'media_content_type')
                not in ('podcast', 'episode', 'tvshow', 'movie', 'video', 'channel', 'game'),
            } | tojson }}
  - if:
      - condition: trigger
        id: event
      # Switched on, not expired, and about the track that is playing now.
      - >-
        {% set event = trigger.payload_json %}
        {% set title = (state_attr(player, 'media_title') or '') | string %}
        {{ event.carry_out and as_timestamp(now()) < event.expires
          and is_state(player, 'playing') and event.track.title == title[:300]
          and event.track.id == (state_attr(player, 'media_content_id') or title) | string }}
    then:
      - choose:
          - conditions: >-
              {{ trigger.payload_json.event_type == 'skip'
                and (state_attr(player, 'supported_features') or 0) | bitwise_and(32) > 0 }}
            sequence:
              - action: media_player.media_next_track
                target:
                  entity_id: !input player
          - conditions: "{{ trigger.payload_json.event_type == 'like' and favourite | length > 0 }}"
            sequence:
              - action: button.press
                target:
                  entity_id: "{{ favourite }}"
