"""A client for Shield, in which anything but an ALLOW raises."""

from .client import AsyncShield, Shield
from .verdict import Approval, Blocked, Scanned, ShieldError, Unavailable, Verdict

__all__ = [
    "Approval",
    "AsyncShield",
    "Blocked",
    "Scanned",
    "Shield",
    "ShieldError",
    "Unavailable",
    "Verdict",
]
