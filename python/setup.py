"""Compile the C library, which libbitstore links to, into the extension. One wheel serves Python 3.10 and later."""

import sys
from glob import glob

from setuptools import Extension, setup

setup(
    ext_modules=[
        Extension(
            "bitstore._native",
            sources=["extension/native.c", "extension/keys.c", "libbitstore/src/bitstore.c"],
            depends=sorted(glob("extension/*.h") + glob("libbitstore/src/*") + glob("libbitstore/include/*")),
            include_dirs=["libbitstore/src", f"{sys.base_prefix}/include"],  # conda keeps xxhash.h in the second.
            define_macros=[("BITSTORE_API", "")],
            extra_compile_args=["-std=c11", "-O3", "-g0", "-ffp-contract=off", "-fvisibility=hidden", "-fno-plt"],
            libraries=["m"],
            py_limited_api=True,
        )
    ],
    options={"bdist_wheel": {"py_limited_api": "cp310"}},
)
