"""A client for Shield, in which anything but an ALLOW raises."""

from .client import AsyncShield, Shield
from .verdict import Blocked, Scanned, ShieldError, Unavailable, Verdict

__all__ = [
    "AsyncShield",
    "Blocked",
    "Scanned",
    "Shield",
    "ShieldError",
    "Unavailable",
    "Verdict",
]
