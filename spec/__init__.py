"""Design parameters, stream layout and codes. Integers only."""
