"""The appendix as files."""

import os
from pathlib import Path

from symbolic_r0.derivation import Derivation
from symbolic_r0.writers.files import write_all


def write_report(
    derivation: Derivation, folder: str | os.PathLike[str], *, pdf: bool = False
) -> list[Path]:
    """Writes appendix.tex and appendix.html, and with `pdf` appendix.pdf. Returns their paths."""
    # Imported here, so that deriving does not wait for the template engine.
    from symbolic_r0.writers.appendix import appendix
    from symbolic_r0.writers.markup import render
    from symbolic_r0.writers.pdf import compile_pdf

    document = appendix(derivation)
    names = ("appendix.tex", "appendix.html")
    files = {
        name: render(f"{name}.jinja", document=document, prefix="r0:").encode() for name in names
    }
    if pdf:
        files["appendix.pdf"] = compile_pdf(files, "appendix.tex", Path(folder, "appendix.log"))
    paths = {Path(folder, name): content for name, content in files.items()}
    write_all(paths)
    return list(paths)
