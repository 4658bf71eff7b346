"""Writes files whole or not at all."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from symbolic_r0.errors import ModelError


def write_all(contents: Mapping[Path, bytes]) -> None:
    """Every file is staged beside its target before any target is replaced."""
    staged = {path: path.parent / f".{path.name}.{os.getpid()}.part" for path in contents}
    try:
        for path, content in contents.items():
            if path.is_dir():
                raise IsADirectoryError(0, "it is a folder")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path].write_bytes(content)
        for path in contents:
            staged[path].replace(path)
    except OSError as error:
        raise ModelError(
            f"{path} cannot be written ({error.strerror}). Choose another place."
        ) from None
    finally:
        for part in staged.values():
            with suppress(OSError):
                part.unlink()
