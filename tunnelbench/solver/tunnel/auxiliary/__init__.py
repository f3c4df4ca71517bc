"""The three escapes that an auxiliary function steers. docs/own-method.md describes them."""
