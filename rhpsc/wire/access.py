"""Who may connect: this machine alone, unless keys or an explicit flag say otherwise."""

import ipaddress
import os
import socket
from pathlib import Path

import zmq
from zmq.utils import z85

from rhpsc.errors import InputError

KEY_FILES = ("daemon.key", "daemon.key_secret", "client.key", "client.key_secret")


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach it. No name is looked up."""
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() in ("localhost", "lo", "lo0")


def _is_port(text: str) -> bool:
    return text.isascii() and text.isdigit() and len(text) <= 5 and int(text) < 2**16


def split_address(flag: str, address: str) -> tuple[str, int]:
    """The host and the port of HOST:PORT. flag: the option that gave it."""
    host, _, port = address.rpartition(":")
    if not (host and _is_port(port)):
        raise InputError(f"{flag} {address}: not an address; write HOST:PORT")
    return host, int(port)


def checked_endpoint(endpoint: str, flag: str) -> str:
    """As ZeroMQ takes it. flag: the option that gave it; only --bind may leave the port open."""
    scheme, _, address = endpoint.partition("://")
    host, _, port = address.rpartition(":")
    if scheme == "tcp" and host and (_is_port(port) or (port == "*" and flag == "--bind")):
        return f"tcp://127.0.0.1:{port}" if host.lower() == "localhost" else endpoint
    if scheme == "ipc" and address:
        return endpoint
    raise InputError(f"{flag} {endpoint}: not an endpoint; write tcp://HOST:PORT or ipc://PATH")


def check_binding(endpoint: str, protected: bool) -> None:
    """Refuse an endpoint that is unsafe or taken. protected: by keys, or by --insecure."""
    scheme, _, address = endpoint.partition("://")
    if scheme == "ipc":
        _check_socket_file(endpoint, Path(address))
    elif not (protected or is_loopback(address.rpartition(":")[0])):
        raise InputError(
            f"--bind {endpoint}: anyone on the network could drive the PTO; add --keys FOLDER "
            "(see rhpsc keygen), or --insecure on a network that you trust"
        )


def _check_socket_file(endpoint: str, path: Path) -> None:
    """ZeroMQ would replace whatever is there, be it a file or a live daemon's socket."""
    if not os.path.exists(path):
        return
    with socket.socket(socket.AF_UNIX) as probe:
        if not path.is_socket() or probe.connect_ex(str(path)) == 0:
            raise InputError(f"--bind {endpoint}: that path is in use; choose another")


def generate_keys(folder: Path) -> None:
    """Write a pair of keys for the daemon and one for its clients, for this user's eyes only."""
    from zmq.auth import create_certificates

    for name in KEY_FILES:
        if (folder / name).exists():
            raise InputError(f"{folder / name}: exists; choose another folder, or delete the keys")
    mask = os.umask(0o077)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("daemon", "client"):
            create_certificates(folder, name)
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; choose another folder") from None
    finally:
        os.umask(mask)


def load_key(folder: Path, name: str) -> tuple[bytes, bytes]:
    """(public, secret); the secret is empty for a public key's file."""
    from zmq.auth import load_certificate

    try:
        public, secret = load_certificate(folder / name)
        needed = [public, secret or b""] if name.endswith("_secret") else [public]
        if all(len(z85.decode(key)) == 32 for key in needed):
            return public, secret or b""
    except Exception:  # a missing file, or any of the ways in which a damaged one fails to decode
        pass
    raise InputError(f"{folder / name}: missing or not a key; copy it from rhpsc keygen's folder")


def secure_client(dealer: zmq.Socket[bytes], folder: Path) -> None:
    """Give a socket the client's keys and the daemon's public one, before it connects."""
    dealer.curve_publickey, dealer.curve_secretkey = load_key(folder, "client.key_secret")
    dealer.curve_serverkey = load_key(folder, "daemon.key")[0]
