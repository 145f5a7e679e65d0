"""The cache of public problem files, and the order of the sources that fill it."""

from __future__ import annotations

import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlsplit

import platformdirs

from ipmsplit.errors import InputError
from ipmsplit.formats.files import model_stem, write_atomically
from ipmsplit.library.entries import Origin, Problem
from ipmsplit.library.transfer import Progress, TransferError, place_of, transfer

_CHECKOUT = Path(__file__).parents[2]


class UnavailableError(InputError):
    """No source could supply the problem."""


def cache_folder() -> Path:
    """IPMSPLIT_CACHE; else problems/ in a checkout; else the user's cache folder."""
    if chosen := os.environ.get("IPMSPLIT_CACHE"):
        return Path(os.path.expanduser(chosen))
    beside = _CHECKOUT / "problems"
    if (_CHECKOUT / "pyproject.toml").is_file() and (beside / "examples").is_dir():
        return beside
    return Path(platformdirs.user_cache_dir("ipmsplit")) / "problems"


def is_cached(problem: Problem) -> bool:
    """Whether the problem can be had with no download. A packed file is checked only when it is used."""
    if problem.origin is None:
        return problem.collection != "unavailable" or _supplied_by_user(problem) is not None
    plain, packed = cache_folder() / problem.origin.file, cache_folder() / _packed_file(problem)
    return _is_sound(plain, problem, problem.origin, packed=False) or os.path.isfile(packed)


def fetch(problem: Problem, progress: Progress | None = None) -> Path | None:
    """The problem's checked file, downloaded if the cache has no sound copy. None for a generated problem."""
    origin = problem.origin
    if origin is None:
        return _fetch_unpublished(problem) if problem.collection == "unavailable" else problem.path
    cached = {False: cache_folder() / origin.file, True: cache_folder() / _packed_file(problem)}
    for packed, path in cached.items():
        if _is_sound(path, problem, origin, packed):
            return path
    causes = ["the cached copy is damaged"] if any(map(os.path.isfile, cached.values())) else []
    for source, packed in _sources(problem, origin):
        try:
            data = _checked(transfer(source, progress), problem, origin, packed)
        except TransferError as error:
            causes.append(f"{place_of(source)}: {error}")
        else:
            _store(cached[packed], data)
            return cached[packed]
    raise UnavailableError(
        f"{problem.name} could not be fetched ({'; '.join(dict.fromkeys(causes))}). Point IPMSPLIT_MIRROR "
        "at a folder or URL that holds the files, or use `--problems demo`, which needs no network"
    )


def _packed_file(problem: Problem) -> str:
    return f"packed/{problem.name}"


def _sources(problem: Problem, origin: Origin) -> Iterator[tuple[str | Path, bool]]:
    """Each source in turn, and whether it serves the packed format."""
    if mirror := os.environ.get("IPMSPLIT_MIRROR", "").strip():
        yield _in_mirror(mirror, origin.file), False
        packed = _in_mirror(mirror, _packed_file(problem))
        if origin.netlib_url and (isinstance(packed, str) or os.path.isfile(packed)):
            yield packed, True
    yield origin.url, False
    if origin.netlib_url:
        yield origin.netlib_url, True


def _in_mirror(mirror: str, file: str) -> str | Path:
    if mirror.lower().startswith(("http://", "https://")):
        return re.sub(r"(?<=[^:/])/+$", "", mirror) + f"/{file}"
    folder = unquote(urlsplit(mirror).path) if mirror.startswith("file:///") else os.path.expanduser(mirror)
    return Path(folder) / file


def _is_sound(path: Path, problem: Problem, origin: Origin, packed: bool) -> bool:
    try:
        _checked(transfer(path, None), problem, origin, packed)
    except TransferError:
        return False
    return True


def _checked(data: bytes, problem: Problem, origin: Origin, packed: bool) -> bytes:
    """The data, if it has the catalog's hash or, when packed, its own checksums and the catalog's sizes."""
    if not packed:
        if hashlib.sha256(data).hexdigest() != origin.sha256:
            raise TransferError("its SHA-256 is not the catalog's")
        return data
    from ipmsplit.formats.read import (
        parse_packed,
    )  # Loads NumPy and Numba, which listing problems never needs.

    try:
        model = parse_packed(data, "the packed file")
    except InputError as error:
        raise TransferError(str(error)) from None
    found, wanted = ((sized.rows, sized.columns, sized.nonzeros) for sized in (model, problem))
    if found != wanted:
        raise TransferError(f"its rows, columns and nonzeros are {found}, but the catalog's are {wanted}")
    return data


def _store(path: Path, data: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(path, data)
    except (OSError, InputError) as error:
        raise UnavailableError(
            f"the cache cannot take the file ({error}); point IPMSPLIT_CACHE at a folder that can be written"
        ) from None


def _fetch_unpublished(problem: Problem) -> Path:
    if path := _supplied_by_user(problem):
        return path
    raise UnavailableError(
        f"no public copy of {problem.name} is known; put your own in the cache as {problem.name}.mps"
    )


def _supplied_by_user(problem: Problem) -> Path | None:
    """A file of the problem's name, in any format, in the cache or one of its folders."""
    files = (file for pattern in ("*", "*/*") for file in sorted(cache_folder().glob(pattern)))
    return next((file for file in files if model_stem(file).lower() == problem.name and file.is_file()), None)
