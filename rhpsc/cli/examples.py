"""rhpsc examples."""

import shutil
from argparse import Namespace
from pathlib import Path

import rhpsc
from rhpsc.errors import InputError, RunError

PACKAGE = Path(rhpsc.__file__).parent
PLACES = (PACKAGE / "examples", PACKAGE.parent / "examples")  # in a wheel, and in a checkout


def copy_examples(arguments: Namespace) -> None:
    """A file that is already there may have been edited, so it is kept."""
    source = next((place for place in PLACES if (place / "tank_model.toml").exists()), None)
    if source is None:
        raise RunError("this install was built without its examples; take them from the source")
    files = [path for path in source.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    targets = {arguments.folder / path.relative_to(source): path for path in files}
    missing = [target for target in targets if not (target.exists() or target.is_symlink())]
    try:
        for target in missing:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(targets[target], target)
    except OSError as error:
        raise InputError(f"{arguments.folder}: {error.strerror}; choose another folder") from None
    kept = len(files) - len(missing)
    others = f", and kept the {kept} that were there" if kept else ""
    print(f"Wrote {len(missing)} files to {arguments.folder}{others}.")
