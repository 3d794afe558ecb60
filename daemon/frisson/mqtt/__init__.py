"""The connection to an MQTT broker, shared by the output, the API's adapter and some players.

`client` configures paho, for the daemon and for the commands that steer it. `Broker` is the
daemon's own connection.
"""
