"""`python -m vqforge.flow` is the `vqforge` command."""

from vqforge.flow.cli import main

raise SystemExit(main())
