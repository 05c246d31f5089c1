"""Digests of source code, followed through imports without importing anything."""

import ast
import hashlib
import json
from collections.abc import Iterable
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parent
NUMERICAL_LIBRARIES = ("llvmlite", "numba", "numpy", "scipy")


def digest(*parts: object) -> str:
    """A short, stable hash of JSON-like values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


def module_file(module: str) -> Path | None:
    """The source of a fluxcoex module, or None for any other name."""
    top, *inner = module.split(".")
    if top != "fluxcoex" or not inner:
        return None
    stem = _PACKAGE.joinpath(*inner)
    candidates = (stem.with_name(stem.name + ".py"), stem / "__init__.py")
    return next((path for path in candidates if path.is_file()), None)


@cache
def _read(module: str) -> tuple[str, frozenset[str]]:
    """The hash of a module's source, and the fluxcoex modules that it imports."""
    path = module_file(module)
    if path is None:
        raise ModuleNotFoundError(module)
    source = path.read_bytes().replace(b"\r\n", b"\n")
    package = module if path.name == "__init__.py" else module.rpartition(".")[0]
    names = {module.rpartition(".")[0]}
    for node in ast.walk(ast.parse(source, str(path))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            anchor = package.rsplit(".", node.level - 1)[0] if node.level else None
            origin = ".".join(filter(None, [anchor, node.module]))
            names.update([origin], (f"{origin}.{alias.name}" for alias in node.names))
    return hashlib.sha256(source).hexdigest(), frozenset(filter(module_file, names))


def code_digest(*modules: str) -> str:
    """A hash of these fluxcoex modules and of every one that they import, however indirectly."""
    hashes: dict[str, str] = {}
    pending = list(modules)
    while pending:
        module = pending.pop()
        if module not in hashes:
            hashes[module], imported = _read(module)
            pending.extend(imported)
    return digest(hashes)


def library_versions(libraries: Iterable[str] = NUMERICAL_LIBRARIES) -> dict[str, str]:
    """Installed versions, read from package metadata."""
    return {library: version(library) for library in libraries}
