"""The disk cache of compiled kernels. Whatever happens to it, the worst outcome is a new compile.

A kernel's file is named by everything that decides its machine code, and written in one atomic step with a
checksum. So there is no index for two processes to race on, and damaged bytes are never executed.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import re
import shutil
import sys
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.core import caching, compiler, serialize

from ipmsplit.compiled.fingerprint import UnknownValueError, digest, fingerprint, layout

UNUSED_DAYS = 30
"""A folder of kernels that no process has opened for this long is removed when a new kernel is stored."""

_FOLDER_NAME = re.compile(r"[0-9a-f]{16}(-checked)?")
_NO_EFFECT_ON_CODE = re.compile("CACHE|THREAD|CUDA|COLOR|WARN")
_RUNTIME = b"NRT_"
"""How the symbols of Numba's memory manager start. Kernels allocate nothing, and so have none."""
_DIGEST_BYTES = hashlib.sha256().digest_size
_LINKER = digest(Path(__file__).with_name("linking.py").read_bytes())


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """One kernel's compiled forms, in a folder for each state of its code and of the compiler."""

    def __init__(self, kernel: Any, root: Path) -> None:
        self._kernel, self._root = kernel, root

    def load_overload(self, signature: object, context: Any) -> object:
        try:
            path = self._path(signature, context.codegen())
            content = path.read_bytes()
        except (OSError, UnknownValueError):
            return None
        checksum, payload = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if checksum != _checksum(path, payload):
            return None
        with suppress(OSError):
            os.utime(path.parent)
        if _RUNTIME in payload:  # It loads Numba's whole library, which takes 30 MB.
            context.refresh()
        with suppress(ImportError, AttributeError):  # It may name a class that has since moved.
            stored_signature, reduced = pickle.loads(payload)
            if stored_signature == signature:
                return _rebuilt(context, reduced)
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # They are addresses in this process.
            return
        with suppress(OSError, UnknownValueError):  # A full disk costs the caching, and not the solve.
            path = self._path(signature, compiled.codegen)
            # Numba's annotated listing is as long as the machine code, and would stay in memory.
            payload = serialize.dumps((signature, compiled._replace(type_annotation="")._reduce()))
            path.parent.mkdir(parents=True, exist_ok=True)
            _write_atomically(path, _checksum(path, payload) + payload)
            _prune(self._root)

    def _path(self, signature: object, codegen: Any) -> Path:
        folder = digest((fingerprint(self._kernel), _LINKER, codegen.magic_tuple(), _compiler_settings()))
        return self._root / folder / f"{self._kernel.__name__}-{digest((folder, layout(signature)))}.kernel"


def _rebuilt(context: Any, reduced: tuple[Any, ...]) -> object:
    """The kernel's bitcode is needed only to compile a caller, and takes seven times the room once parsed.

    Numba would parse it to list its symbols, which is half the time of a load. So it gets the two that count.
    """
    (name, kind, (machine_code, bitcode)), description, *rest = reduced
    symbols = description.llvm_func_name, description.llvm_cpython_wrapper_name
    outline = binding.parse_assembly("".join(f'define void @"{each}"() {{ ret void }}\n' for each in symbols))
    library = name, kind, (machine_code, outline.as_bitcode())
    compiled = compiler.CompileResult._rebuild(context, library, description, *rest)
    compiled.library._shared_module = None
    compiled.library._get_module_for_linking = partial(binding.parse_bitcode, bitcode)
    return compiled


def _checksum(path: Path, payload: bytes) -> bytes:
    """It covers the name, so that one kernel's bytes cannot pass for another's."""
    return hashlib.sha256(path.name.encode() + payload).digest()


def _write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{os.urandom(8).hex()}.draft")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def _prune(root: Path) -> None:
    oldest = time.time() - UNUSED_DAYS * 24 * 3600
    for folder in root.iterdir():
        with suppress(OSError):
            if _FOLDER_NAME.fullmatch(folder.name) and folder.stat().st_mtime < oldest:
                shutil.rmtree(folder)


def _compiler_settings() -> str:
    """The versions, and each of Numba's settings that is not known to leave the code as it is."""
    settings = {
        name: value
        for name, value in sorted(vars(numba.config).items())
        if name.isupper() and isinstance(value, int | str | None) and not _NO_EFFECT_ON_CODE.search(name)
    }
    return repr((sys.version, numba.__version__, llvmlite.__version__, np.__version__, settings))
