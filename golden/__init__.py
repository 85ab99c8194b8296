"""The papers' mathematics, in floating point."""
