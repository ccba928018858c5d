"""python -m rhpsc, the same as the rhpsc command."""

from rhpsc.cli.main import main

main()
