blueprint:
  name: Frisson for a media player
  description: >-
    Tells Frisson what a media player is playing. When Frisson's auto-skip switch is on, it also
    skips a disliked track, and can press a favourite button for a liked one. When its pick-next
    switch is on, it adds Frisson's picks to the end of the queue.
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
    poll_interval:
      name: Poll interval
      description: >-
        How often Home Assistant asks this player what it is playing. At 0 the interval is known
        for Spotify, Volumio, Squeezebox, MPD and a dozen more, and others report at once.
      default: 0
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: s

# In order, so that a late report cannot overwrite a newer one.
mode: queued
max: 20

trigger_variables:
  device: !input device

variables:
  player: !input player
  favourite: !input favourite
  poll_interval: !input poll_interval
  polled:
    30: [spotify]
    10: [cmus, denonavr, frontier_silicon, itunes, jellyfin, mpd, openhome, pandora, soundtouch,
         vlc_telnet, volumio, yamaha]
    5: [clementine, devialet, linkplay, squeezebox]
  # Asked to add a track by its id, these may play it at once, or on other speakers too.
  cannot_append: [forked_daapd, group, heos, universal]
  web_address: '(?i)(https?|rtsps?|rtmp\w?|mms\w?|icyx?|aac|hls|radio)://'
  added: null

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
  - trigger: mqtt
    topic: "frisson/{{ device }}/pick"
    id: pick

conditions:
  - "{{ trigger.id != 'event' or trigger.payload_json.carry_out }}"

actions:
  - variables:
      # Run by hand, it has no trigger, and only reports.
      cause: "{{ trigger.id | default('tell') }}"
      began: "{{ as_timestamp(now()) }}"
      # A poll itself takes a moment.
      lag: >-
        {% set found = namespace(seconds=poll_interval) %}
        {% for seconds, names in polled.items() if not poll_interval %}
          {% for name in names if player in integration_entities(name) %}
            {% set found.seconds = seconds | int %}
          {% endfor %}
        {% endfor %}
        {{ found.seconds + 2 if found.seconds else 0 }}

  - alias: Before a skip or a like, ask the player again what it is playing
    if: "{{ cause == 'event' and began < trigger.payload_json.expires }}"
    then:
      - action: homeassistant.update_entity
        data:
          entity_id: !input player
      # Home Assistant puts off a refresh that comes soon after another.
      - wait_template: >-
          {% set since = state_attr(player, 'media_position_updated_at') %}
          {{ not (lag and since and is_state(player, 'playing')) or as_timestamp(since) > began - 1 }}
        timeout: "{{ [trigger.payload_json.expires - as_timestamp(now()), 0] | max }}"
        continue_on_timeout: false

  - alias: Ask Music Assistant what follows
    if: >-
      {{ state_attr(player, 'active_queue') is string and states(player) in ('playing', 'paused')
        and player in integration_entities('music_assistant') }}
    then:
      - action: music_assistant.get_queue
        target:
          entity_id: !input player
        response_variable: queues
        continue_on_error: true

  - &describe
    variables:
      report: >-
        {# A URL loses its login, its query, and any part of its path that may be a token. #}
        {% macro safe(value) -%}
          {% set text = (value or '') | string | regex_replace('(?<=://)[^/\s]*@', '')
            | regex_replace('(?i)(?<=http)s?%(25)*3a.*', '') -%}
          {% if text is search(web_address) -%}
            {{ text | regex_replace('(://[^?#|;]*).*', '\\1')
              | regex_replace('(?i)(?<!/)/(\w*(token|auth|key)|l?sig|signature|signed|secret|session)/.*', '/-')
              | regex_replace('(?<!/)/([^/]*=[^/]*|(?=[^/]*\d[^/]{2})[\w~+,.-]{16,})(?=/|$)', '/-') -}}
          {% else -%}
            {{ text | regex_replace('\?(?!(\w+=\d{1,6}(&|$))+$)\S*=.*', '') -}}
          {% endif -%}
        {% endmacro %}
        {% set state = states(player) %}
        {% set has = states[player].attributes if states[player] else {} %}
        {% set title, artist = safe(has.get('media_title'))[:300], safe(has.get('media_artist'))[:300] %}

        {% set uri = (has.get('media_content_id') or '') | string %}
        {% set follows = none %}
        {% if uri.startswith('{"index"') %}
          {# Squeezebox gives its whole queue. #}
          {% set list = uri | from_json %}
          {% set rest = list.urls[list['index'] | int(0):] %}
          {% set uri, follows = rest[0].url if rest else '', rest | length > 1 %}
        {% elif has.get('queue_position') and has.get('queue_size') %}
          {% set follows = has.queue_position < has.queue_size %}
        {% elif player in integration_entities('squeezebox') %}
          {% set follows = false %}
        {% endif %}
        {% set id = safe(uri) %}

        {% set duration, position = has.get('media_duration'), has.get('media_position') %}
        {% set duration = duration if duration is number and 0 < duration < 10 ** 6
          and '://radio/' not in uri else none %}
        {% if duration and position is number %}
          {% set since = has.get('media_position_updated_at') %}
          {% set until = now() if state == 'playing' else states[player].last_changed %}
          {% set passed = [as_timestamp(until) - as_timestamp(since), 0] | max if since else 0 %}
          {% set position = [0, position + passed, duration + (600 if state == 'playing' else 0)] | sort %}
          {% set position = position[1] %}
        {% else %}
          {% set position = none %}
        {% endif %}

        {# Sonos and Music Assistant call everything music, and give an input's name as a title. #}
        {% set is_input = not artist and not duration and (
          title in (has.get('source'), has.get('media_channel'), has.get('app_id'), 'TV', 'Line-in')
          or 'mass_player_type' in has and ' - ' not in title) %}
        {% set music = title != '' and not is_input and not title.startswith('ZPSTR_')
          and has.get('media_content_type')
            not in ('podcast', 'episode', 'tvshow', 'movie', 'video', 'channel', 'game')
          and uri is not search('(?i)^x-(sonos-htastream|rincon-stream):|/api/tts_proxy/'
            ~ '|://(podcast|podcast_episode|audiobook)/|spotify(:|://|%3a)episode') %}

        {% set queue = (queues | default({})).get(player) %}
        {% set next = (queue.next_item or {}).get('media_item') or {} if queue else {} %}
        {% if queue %}
          {% set accepts, follows = ['*://track/*'] if queue.active else [], queue.next_item is not none %}
        {% elif 'mass_player_type' in has or id != uri or uri is search(web_address)
          or player in cannot_append | map('integration_entities') | sum(start=[]) %}
          {% set accepts = [] %}
        {% elif player in integration_entities('sonos') %}
          {% set accepts = ['x-file-cifs:*', 'x-sonos-spotify:spotify%3atrack%3a*']
            if follows is not none and not uri.startswith('x-sonos-vli:') else [] %}
        {% else %}
          {# It can play what is named as the current track is. A bare number names nothing. #}
          {% set accepts = [uri.split(':')[0] ~ ':*'] if uri is match('[A-Za-z][\w+.-]{0,40}:') else [] %}
        {% endif %}

        {{ {
          'id': id if id and id.encode() | length <= 1500 else title,
          'title': title,
          'artist': artist,
          'album': safe(has.get('media_album_name'))[:100],
          'state': state if state in ('playing', 'paused')
            else 'stopped' if state in ('idle', 'off', 'on', 'standby') else 'unknown',
          'position': position,
          'duration': duration,
          'music': music,
          'report_lag': lag,
          'like_early': favourite | length > 0,
          'pick_queue': {
            'accepts': accepts,
            'follows': true if has.get('repeat') in ('one', 'all') else follows,
            'next': safe(next.get('uri'))[:300],
            'next_album': safe((next.get('album') or {}).get('name'))[:100],
            'added': added,
          } if (has.get('supported_features') or 0) | bitwise_and(2097152) else none,
        } }}

  - &tell
    if: "{{ states(player) != 'buffering' }}"
    then:
      - action: mqtt.publish
        data:
          topic: "frisson/{{ device }}/track/set"
          qos: 0
          payload: "{{ report | to_json }}"

  - alias: Go on only with a message that has not expired, about the track that is playing now
    condition: template
    # Frisson may have taken more out of a URL, so there the host and the tags must do.
    value_template: >-
      {% if cause != 'tell' and is_state(player, 'playing') %}
        {% set message = trigger.payload_json %}
        {% set track = message.after if cause == 'pick' else message.track %}
        {{ as_timestamp(now()) < message.expires and track.title == report.title
          and report.artist in ('', track.artist)
          and (track.id.split('?')[0] == report.id.split('?')[0] or report.id is search(web_address)
            and track.id.split('/')[:3] == report.id.split('/')[:3]) }}
      {% endif %}

  - choose:
      - conditions: >-
          {{ cause == 'event' and trigger.payload_json.event_type == 'skip'
            and (state_attr(player, 'supported_features') or 0) | bitwise_and(32) > 0 }}
        sequence:
          - action: media_player.media_next_track
            target:
              entity_id: !input player
      - conditions: >-
          {{ cause == 'event' and trigger.payload_json.event_type == 'like' and favourite | length > 0 }}
        sequence:
          - action: button.press
            target:
              entity_id: "{{ favourite }}"
      - conditions: >-
          {{ cause == 'pick' and report.pick_queue is mapping and report.pick_queue.accepts != []
            and not report.pick_queue.follows and trigger.payload_json.track.id is not search(web_address) }}
        sequence:
          - action: media_player.play_media
            target:
              entity_id: !input player
            data:
              # Sonos needs a Spotify track by Spotify's own name for it.
              media_content_id: >-
                {{ trigger.payload_json.track.id
                  | regex_replace('^x-sonos-spotify:spotify%3atrack%3a(\w+).*', 'spotify:track:\\1') }}
              media_content_type: music
              enqueue: add
          - variables:
              added: "{{ trigger.payload_json.track.id }}"
          - *describe
          - *tell
