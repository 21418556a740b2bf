"""Bitmaps and Bloom filters in memory-mapped files, which programs in Python, Go and C can share.

A key is a str, which is text in the file's key form; bytes, which are the key itself; or an int. A filter's
"absent" is certain, and its "present" is wrong at a rate that you choose. Bitmaps and counter maps are exact.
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
