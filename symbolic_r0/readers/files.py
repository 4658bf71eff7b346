"""Models from files and from text."""

import codecs
import os
import re
import runpy
import traceback
from pathlib import Path
from typing import Unpack

from symbolic_r0 import limits
from symbolic_r0.algebra.bridge import Symbols
from symbolic_r0.derivation import Derivation
from symbolic_r0.errors import ModelError, located
from symbolic_r0.model import Keywords, Model
from symbolic_r0.readers.notation import read_text
from symbolic_r0.readers.sbml import read_sbml
from symbolic_r0.readers.table import is_table, read_table

_TOO_LARGE = f"the model is beyond the limit of {limits.FILE_BYTES:,} bytes. Check that it is one."


def parse(text: str, **keywords: Unpack[Keywords]) -> Model:
    """The model in a text, whose notation is told from its content. Keywords override headers.

    >>> parse("I' = beta*I*(1 - I) - gamma*I", infected=["I"]).states
    (I,)
    """
    if not isinstance(text, str):
        raise ModelError("parse takes the text of a model. Use load(path) for a file.")
    if len(text) > limits.FILE_BYTES:
        raise ModelError(_TOO_LARGE)
    if re.match(r"\s*<", text.lstrip("\ufeff")):
        named = [keywords.get("controls") or (), keywords.get("values") or ()]
        keep = [
            x
            for items in named
            for x in re.findall(r"\w+", str(items if isinstance(items, str) else list(items)))
        ]
        return Model._from(read_sbml(text.lstrip("\ufeff").lstrip(), keep), Symbols(), keywords)
    if is_table(text):
        return read_table(text, keywords)
    return Model._from(read_text(text), Symbols(), keywords)


def load(path: str | os.PathLike[str], **keywords: Unpack[Keywords]) -> Model:
    """The model in a file. Keywords override the file's.

    A `.py` file is run, and must define `model`. No other input is ever executed.
    """
    file = Path(path)
    with located(str(file)):
        content = _read(file)
        if file.suffix.lower() == ".py" and not _is_function_only(content):
            return _run(file).replace(**keywords)
        if file.suffix.lower() in (".csv", ".tsv"):
            return read_table(_decoded(content), keywords)
        return parse(_decoded(content), **keywords)


def _is_function_only(content: bytes) -> bool:
    """A script for an ODE solver, which is read as text and need not be run."""
    return b"def " in content and not re.search(rb"symbolic_r0|(?m:^model\b)", content)


def _read(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            content = stream.read(limits.FILE_BYTES + 1)
    except FileNotFoundError:
        raise ModelError("there is no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ModelError(f"it cannot be read ({cause}). Give the path of a model file.") from None
    if len(content) > limits.FILE_BYTES:
        raise ModelError(_TOO_LARGE)
    return content


def _decoded(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in content[:2]:
        encodings = ["utf-16-le" if content[0] else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = content.decode(encoding, "replace" if encoding == "cp1252" else "strict")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise ModelError("this is not a text file. Save the model as plain text, in UTF-8.")


def _run(file: Path) -> Model:
    try:
        found = runpy.run_path(str(file)).get("model")
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(file)]
        line = error.lineno if isinstance(error, SyntaxError) else lines[-1] if lines else None
        cause = f"{type(error).__name__}: {getattr(error, 'msg', error)}. Correct the Python there."
        message = str(error) if isinstance(error, ModelError) else cause
        raise ModelError(f"line {line}: {message}" if line else message) from error
    found = found.model if isinstance(found, Derivation) else found
    if not isinstance(found, Model):
        raise ModelError("it does not define a model. End it with model = Model({...}).")
    return found
