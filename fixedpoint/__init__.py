"""The normative model, in integers."""
