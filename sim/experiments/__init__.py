"""The papers' experiments, and our own on the same reference data."""
