"""Text tables as people save them, from their bytes to a recording."""
