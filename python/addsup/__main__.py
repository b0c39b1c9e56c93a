"""``python -m addsup`` runs the command."""

from addsup.cli import main

raise SystemExit(main())
