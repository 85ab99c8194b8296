"""Simulation, synthesis, proofs and experiments."""
