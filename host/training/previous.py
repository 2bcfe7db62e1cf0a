"""The models that later trainings replaced, in `out/previous/`."""

import shutil
from pathlib import Path

from host.files import replacing_folder

MOST_KEPT = 10
_FILES = ("model.npz", "train.json")


def keep_previous(out_dir: Path) -> Path | None:
    """Copy the model in `out_dir`, if there is one, to the next numbered folder."""
    model, shelf = out_dir / "model.npz", out_dir / "previous"
    if not model.is_file():
        return None
    numbered = [path.parent for path in shelf.glob("*/model.npz") if path.parent.name.isdecimal()]
    numbered.sort(key=lambda folder: int(folder.name))
    if numbered and (numbered[-1] / "model.npz").read_bytes() == model.read_bytes():
        return numbered[-1]
    folder = shelf / str(int(numbered[-1].name) + 1 if numbered else 1)
    with replacing_folder(folder) as fresh:
        for name in _FILES:
            if (out_dir / name).is_file():
                shutil.copyfile(out_dir / name, fresh / name)
    for oldest in numbered[: 1 - MOST_KEPT]:
        shutil.rmtree(oldest)
    return folder
