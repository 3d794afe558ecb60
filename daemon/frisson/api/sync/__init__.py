"""The device's end of `frisson-train sync`, which runs in a process of its own under ssh.

`protocol` frames the messages for both ends, and `server` answers the laptop's requests from the
state folder. The running daemon notices the changes as it does those of any other command.
"""
