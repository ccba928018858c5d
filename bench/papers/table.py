"""Markdown tables of figures that have no targets, printed as they grow."""


def print_headings(*headings: str) -> None:
    """A table's first row, and the rule under it."""
    print_row(*headings)
    print("|---" * len(headings) + "|")


def print_row(*cells: str) -> None:
    """One row, at once, since the next may take a minute."""
    print(f"| {' | '.join(cells)} |", flush=True)
