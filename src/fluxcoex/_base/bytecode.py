"""Check a checkout's cached bytecode by content, as its runs and compiled kernels are checked.

Python goes by a file's size and second. After an edit that kept both, it would run the old code,
and the results would be stored under the hash of the new.
"""

import sys
import zlib
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType


class _Loader(SourceFileLoader):
    def path_stats(self, path: str) -> dict[str, int]:
        source = self.get_data(path)
        return {"mtime": zlib.crc32(source), "size": len(source)}


class _Finder:
    def find_spec(
        self, name: str, path: list[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith("fluxcoex.") else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


def check_by_content() -> None:
    """An installed copy keeps the installer's bytecode, which we may be unable to replace."""
    if "site-packages" not in __file__ and "dist-packages" not in __file__:
        sys.meta_path.insert(0, _Finder())  # type: ignore[arg-type]
