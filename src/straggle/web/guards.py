"""Whom the server answers, and how much work one request may ask for."""

import ipaddress
import socket
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from straggle.errors import InputError
from straggle.files.setup.reader import FORMAT, Setup, TypedSetup, typed_setup
from straggle.matter.detector import Detector

MAX_BYTES = 65_536
MAX_LAYERS = 50
MAX_DETECTORS = 8
MAX_ELEMENTS = 100  # summed over the different materials, since each needs tables of its own
MAX_IONS = 10  # in the ΔE–E figure
MAX_TABLES = 200  # those ions times those elements
MAX_TRACKED_LAYERS = 5  # in a search for a loss or an LET, which follows the charge 300 times
MAX_ENERGY = 1e7  # MeV/u, with the spread; the work for a finite nucleus grows steeply

# The page may load nothing from elsewhere, run no inline script, and stand in no frame.
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def is_own_host(header: str, listening_on: str) -> bool:
    """Whether a Host header names this machine.

    A foreign site can point a name of its own at us, and so pass for our page (DNS rebinding). It
    cannot do that with a bare address, so a server that is open to the network takes any of those.
    """
    try:
        parts = urlsplit(f"//{header}")
        name, _ = parts.hostname or "", parts.port
    except ValueError:
        return False
    if parts.netloc != header or "@" in header:
        return False
    if is_loopback(name) or is_loopback(listening_on):
        return is_loopback(name)
    with suppress(ValueError):
        return bool(ipaddress.ip_address(name))
    return name in (listening_on.lower(), socket.gethostname().lower())


def is_own_origin(origin: str | None, host: str) -> bool:
    """Whether a request comes from our own page, or from a program that is no browser."""
    return origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}")


def checked_setup(document: Any) -> TypedSetup:
    """The setup, which can name no file here. A request may leave out the format."""
    if isinstance(document, dict) and "format" not in map(str.lower, document):
        document = {"format": FORMAT, **document}
    typed = typed_setup(document)
    check_work(typed.setup)
    return typed


def check_work(setup: Setup, ions: int = 1, *, is_search: bool = False) -> None:
    materials = {layer.material for layer in setup.layers}
    elements = sum(len(material.components) for material in materials)
    is_tracked_search = is_search and setup.model.charge == "tracked"
    for count, limit, what in (
        (len(setup.layers), MAX_LAYERS, "layers"),
        (sum(isinstance(layer, Detector) for layer in setup.layers), MAX_DETECTORS, "detectors"),
        (elements, MAX_ELEMENTS, "elements in its different materials together"),
        (ions, MAX_IONS, "ions to compare"),
        (ions * elements, MAX_TABLES, "pairs of ion and element"),
        (len(setup.layers) * is_tracked_search, MAX_TRACKED_LAYERS, "layers with a tracked charge"),
        (setup.energy + setup.sigma_energy, MAX_ENERGY, "MeV/u"),
    ):
        if count > limit:
            raise InputError(
                f"The setup has {count:g} {what}; the calculator's limit is {limit:g}. "
                "The command takes more."
            )
