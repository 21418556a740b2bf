"""The exceptions. A problem with a file is an OSError, and an invalid key or setting is a ValueError."""

import io


class Corrupt(OSError):
    """The file is damaged, or is not a bitstore file."""


class Changed(OSError):
    """The file was truncated or overwritten while it was open, or its disk is full. Open it again."""


class Full(OSError):
    """A TTL filter has no room for the key, and cannot grow."""


class Present(OSError):
    """The key to be claimed is present, so its work has been done."""


class Claimed(OSError):
    """Another caller holds the key. Try again later."""


class ClaimLost(OSError):
    """The claim has ended or its lease has expired, so another caller may hold the key."""


# The keys are the codes in bitstore.h.
_CLASSES: dict[int, type[Exception]] = {
    -2: Corrupt,
    -3: Corrupt,
    -4: io.UnsupportedOperation,
    -5: io.UnsupportedOperation,
    -10: io.UnsupportedOperation,
    -11: io.UnsupportedOperation,
    -12: BlockingIOError,
    -13: Changed,
    -14: Full,
    -15: Present,
    -16: Claimed,
    -17: ClaimLost,
}


def error_of(code: int, errno: int, message: str) -> Exception:
    """Return the exception for a failure of the C library. The extension calls this."""
    return OSError(errno, message) if code == -1 else _CLASSES.get(code, ValueError)(message)
