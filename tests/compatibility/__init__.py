"""Holds what users rely on: the released surface, and the outcome of one scripted scenario.

These modules use the two commands, UDP, MQTT, files and `frisson_train.elm`, and no internal name.
So they run unchanged against any version that is on PYTHONPATH.
"""
