"""`fluxcoex init`: a project folder from the files that ship with the package."""

import shutil
from pathlib import Path

from fluxcoex._errors import InputError

# The wheel carries these in `_template`; pyproject.toml lists them too.
PARTS = (
    "Snakefile",
    "config.yaml",
    "config.small.yaml",
    "envs",
    "examples",
    "manuscript",
    "profiles",
    "workflow",
)


def _template() -> Path:
    packaged = Path(__file__).parent / "_template"
    return packaged if packaged.is_dir() else Path(__file__).parents[2]


def init(folder: Path) -> None:
    """Copy the project's files, unless any would replace a different file."""
    root = _template()
    sources = [path for part in PARTS for path in (root / part, *(root / part).rglob("*"))]
    targets = {
        source: folder / source.relative_to(root)
        for source in sources
        if source.is_file() and "__pycache__" not in source.parts
    }
    clashes = [
        str(target)
        for source, target in targets.items()
        if (target.exists() or target.is_symlink())
        and not (target.is_file() and target.read_bytes() == source.read_bytes())
    ]
    if clashes:
        raise InputError(
            f"would overwrite {', '.join(clashes[:5])}, so nothing was written; "
            "choose a new folder, or move those files"
        )
    for target in targets.values():
        target.parent.mkdir(parents=True, exist_ok=True)
    for source, target in targets.items():
        if not target.exists():
            shutil.copyfile(source, target)
