"""rhpsc keygen."""

from argparse import Namespace

from rhpsc.wire.access import generate_keys


def keygen(arguments: Namespace) -> None:
    """Write a pair of keys for each side, and say which side needs which files."""
    generate_keys(arguments.folder)
    print(f"Wrote four files to {arguments.folder}. Give each side a folder, with --keys:")
    print("  the daemon needs            daemon.key_secret and client.key")
    print("  plants and operators need   client.key_secret and daemon.key")
