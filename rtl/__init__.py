"""Amaranth cores, each the twin of one fixed-point function."""
