"""The arguments that the commands share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from symbolic_r0.algebra.parsing import split_list
from symbolic_r0.derivation import Derivation, derive
from symbolic_r0.errors import ModelError, located
from symbolic_r0.model import Model
from symbolic_r0.readers.files import load

File = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A model file, or a .py file that defines `model`.")
]
Infected = Annotated[str | None, typer.Option(metavar="E,I", help="The infected compartments.")]
Controls = Annotated[str | None, typer.Option(metavar="U,V", help="Parameters that are 0 in R0.")]
Fractions = Annotated[str | None, typer.Option(metavar="P,Q", help="Parameters between 0 and 1.")]
At = Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE ...", help="Parameter values.")]


def loaded(
    path: Path,
    infected: str | None,
    controls: str | None,
    fractions: str | None,
    at: Sequence[str] | None,
) -> Model:
    with located("--at"):
        values = assignments(at or ())
    # A value decides how SBML is read, so it goes in with the file.
    return load(path, infected=infected, controls=controls, fractions=fractions, values=values)


def derived(
    path: Path,
    infected: str | None,
    controls: str | None,
    fractions: str | None,
    at: Sequence[str] | None = None,
) -> Derivation:
    model = loaded(path, infected, controls, fractions, at)
    with located(str(path)):
        return derive(model)


def assignments(texts: Sequence[str]) -> dict[str, str]:
    values = {}
    for item in (item for text in texts for item in split_list(text)):
        name, equals, value = item.partition("=")
        if not equals:
            raise ModelError(f"'{item}' is not an assignment. Write it like beta=0.3.")
        values[name.strip()] = value
    return values


def warn(messages: Sequence[str]) -> None:
    for message in messages:
        typer.echo(f"warning: {message}", err=True)
