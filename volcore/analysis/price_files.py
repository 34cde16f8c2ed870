"""The price files that a study names. Only for a study that was given on the command line."""

from collections.abc import Sequence
from pathlib import Path

from volcore.analysis.study_file import PriceFile
from volcore.data.files.options import ReadOptions
from volcore.utils.errors import InputError


def found_files(files: Sequence[PriceFile], folder: Path) -> list[tuple[Path, ReadOptions]]:
    """Each with its way of reading. A pattern's files come in the order of their names."""
    found: dict[Path, ReadOptions] = {}
    for file in files:
        pattern = Path(file.path).expanduser()
        paths = [folder / pattern]
        if not paths[0].exists():
            paths = sorted((folder / pattern.anchor).glob(str(pattern.relative_to(pattern.anchor))))
        if not paths:
            raise InputError(
                f"The study's prices, {file.path}, are not in {folder.resolve()}. Put them there, "
                "or mend the path in the study."
            )
        found |= dict.fromkeys(paths, file.read)
    return list(found.items())
