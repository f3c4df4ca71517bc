"""The regression check against an earlier campaign."""
