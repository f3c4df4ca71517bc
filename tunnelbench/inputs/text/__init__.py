"""Text, numbers, YAML and JSON, as people and tunnelbench write them."""
