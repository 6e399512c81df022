"""The source files that a compiled kernel is made of."""

import hashlib
import re
from pathlib import Path

_IMPORT = re.compile(rb"^from (\.+)([\w.]+) import", re.MULTILINE)
_COMPILER = [
    Path(__file__).with_name(name) for name in ("jit.py", "packed.py", "short_code.py")
]


def digest_sources(file: Path) -> str:
    """Hash a file of kernels, and the files from which it has helpers and constants.

    Numba looks at the kernel's own file alone, which an upgrade may leave as it was.
    """
    digest, files = hashlib.sha256(), [file, *_COMPILER]
    for each in files:  # which grow meanwhile
        text = each.read_bytes()
        digest.update(text)
        if b"jit import" not in text:  # nothing here is compiled
            continue
        for dots, name in _IMPORT.findall(text):
            other = (
                each.parents[len(dots) - 1] / f"{name.decode().replace('.', '/')}.py"
            )
            if other not in files and other.is_file():
                files.append(other)
    return digest.hexdigest()[:12]
