"""The audit, which tests each printed row on its own."""
