"""Where messages go. Each output subscribes to `Message` on the stream of changes.

`MqttOutput` sends them to a broker, with Home Assistant's `Discovery` if that is on. With no
broker, `JsonLinesOutput` prints them.
"""
