"""The check, which holds fresh runs against the paper and against a results folder."""
