"""The papers' experiments, and the search for a design."""
