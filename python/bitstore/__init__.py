"""Bitmaps and Bloom filters in memory-mapped files that Python, Go and C programs can share.

A key is a str, bytes or an int. A str is converted according to the file's key form, and bytes are the raw key. When a
filter reports a key as absent, that is always correct. When it reports a key as present, that is wrong at a
false-positive rate that you choose. Bitmaps and counter maps are exact.
"""

from ._errors import Changed, Claimed, ClaimLost, Corrupt, Full, Present
from ._files import Bitmap, Claim, Counters, Counting, File, Filter, Info, TTLFilter, open

__all__ = [
    "Bitmap",
    "Changed",
    "Claim",
    "ClaimLost",
    "Claimed",
    "Corrupt",
    "Counters",
    "Counting",
    "File",
    "Filter",
    "Full",
    "Info",
    "Present",
    "TTLFilter",
    "open",
]

for _name in __all__:  # Pickles and tracebacks then name the package, and not its private modules.
    globals()[_name].__module__ = __name__
