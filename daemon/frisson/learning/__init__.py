"""Statistics on a listener's verdicts and ratings. Pure: no I/O and no clock."""
