"""Stimulus for the PVQ cores."""
