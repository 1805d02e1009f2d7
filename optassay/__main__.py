"""``python -m optassay`` is the ``optassay`` command."""

from optassay.cli import main

main()
