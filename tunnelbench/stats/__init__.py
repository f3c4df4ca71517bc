"""The statistics that sweeps and campaigns share."""
