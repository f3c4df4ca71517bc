"""The moves of the adaptive method. Each is built from a `Landscape` and follows `schedule.Move`."""
