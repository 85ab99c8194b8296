"""`python -m vqforge.flow` is the `vqforge` command."""

from vqforge.flow.cli import launch

raise SystemExit(launch())
