"""The mathematics. It imports nothing from its siblings and does no I/O, so it cannot see an answer."""
