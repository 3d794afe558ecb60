"""Holds what users rely on: the released surface, and the outcome of one scripted scenario.

`released/` lists the surface, and the `test_` modules check the code against it. Additions pass.
They use the two commands' `main`, UDP, MQTT, files and `frisson_train.elm`, and no internal name.
So they run unchanged against any version that is on PYTHONPATH.
"""
