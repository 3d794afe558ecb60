"""What a user has: the two commands, a headset that sends OSC, and an MQTT client."""
