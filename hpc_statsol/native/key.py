"""The key under which a routine's object code is cached."""

import hashlib
import importlib.util
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from .cache import PRIVATE
from .kernel_fingerprint import KernelFingerprint

# These differ from job to job, and have no bearing on the code.
_RUNTIME_SETTINGS = {"NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER"}


def key_of(name: str, found: KernelFingerprint, *options: Any) -> str:
    """It changes with the function, all that it uses, the compiler and the processor."""
    from . import machine

    inputs = found.digest, options, _toolchain(), _numba_settings(), machine.description()
    key = f"{name}_{hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]}"
    return key + PRIVATE if found.is_private else key


@cache
def _toolchain() -> str:
    """The source of this folder, and the versions of Python, numpy and numba."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    # Importing numba, or even importlib.metadata, would slow down a run that compiles nothing.
    if (numba := importlib.util.find_spec("numba")) and numba.origin:
        files.append(Path(numba.origin).with_name("_version.py"))
    source = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    return f"{sys.version} {np.__version__} {source.hexdigest()}"


def _numba_settings() -> list[tuple[str, str]]:
    """From where numba takes them: the environment, and a file in the current folder."""
    names = {name for name in os.environ if name.startswith("NUMBA_")} - _RUNTIME_SETTINGS
    settings = [(name, os.environ[name]) for name in sorted(names)]
    with suppress(OSError):
        settings.append(("file", Path(".numba_config.yaml").read_bytes().hex()))
    return settings
