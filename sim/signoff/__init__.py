"""Evidence past co-simulation: switching activity, mutation, and a simulated netlist."""
