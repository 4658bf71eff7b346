"""Times the exported functions at a million points, beside lambdify and batched eigenvalues.

pip install -e ".[fast]"
python benchmarks/evaluation.py
"""

import importlib.util
import tempfile
import timeit
import tracemalloc
from pathlib import Path

import numpy as np
import sympy
from rozhnova import rozhnova

from symbolic_r0 import derive, export_module, load, parse

MODELS = Path(__file__).resolve().parents[1] / "tests" / "models"
POINTS = 1_000_000


def exported(result, folder, numba):
    path = export_module(result, Path(folder, f"numbers_{id(result)}_{numba}.py"), numba=numba)
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.Re


def radius(size, *entries):
    """What lambdify is given for an implicit spectral radius."""
    matrices = np.stack(np.broadcast_arrays(*entries), axis=-1).reshape(-1, size, size)
    return abs(np.linalg.eigvals(matrices)).max(axis=1)


def by_eigenvalues(result, symbols):
    entries = sympy.lambdify(symbols, [list(result.F), list(result.V)], cse=True)
    size = len(result.infected)

    def function(*arrays):
        F, V = (
            np.stack(np.broadcast_arrays(*x, arrays[0])[:-1], axis=-1) for x in entries(*arrays)
        )
        K = F.reshape(-1, size, size) @ np.linalg.inv(V.reshape(-1, size, size))
        return abs(np.linalg.eigvals(K)).max(axis=1)

    return function


def best(work, repeats=5, number=1):
    return min(timeit.repeat(work, number=number, repeat=repeats)) / number


def extra_memory(function, values):
    """In MB beyond the inputs and the output, with each input repeated in ten rows."""
    rows = {name: np.broadcast_to(array, (10, POINTS)) for name, array in values.items()}
    tracemalloc.start()
    found = function(**rows)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return (peak - found.nbytes) / 2**20


def measure(name, result, folder):
    symbols = sorted(result.Re.expr.free_symbols | result.F.free_symbols, key=str)
    names = [x.name + "_" * (x.name == "lambda") for x in symbols]
    arrays = list(np.random.default_rng(0).uniform(0.1, 0.9, (len(symbols), POINTS)))
    values = dict(zip(names, arrays, strict=True))
    plain = [sympy.Symbol(name) for name in names]
    closed = result.Re.expr.xreplace(dict(zip(symbols, plain, strict=True)))
    lambdified = sympy.lambdify(plain, closed, [{"SpectralRadius": radius}, "numpy"], cse=True)
    repeats = 5 if len(symbols) < 20 else 1
    baseline = best(lambda: lambdified(**values), repeats)
    sample = [array[: POINTS // len(result.infected) ** 2 // 2] for array in arrays]
    eigenvalues = by_eigenvalues(result, symbols)
    slow = best(lambda: eigenvalues(*sample), 2) * POINTS / len(sample[0])
    point = ", ".join(f"{name}={array[0]}" for name, array in values.items())

    def scalar(function):
        timer = timeit.Timer(f"f({point})", globals={"f": function})
        return min(timer.repeat(7, 20_000 if repeats > 1 else 200))

    ours = {"NumPy": exported(result, folder, False), "Formula": result.Re}
    if importlib.util.find_spec("numba"):
        ours["Numba"] = exported(result, folder, True)
    for back_end, function in ours.items():
        found = function(**values)
        np.testing.assert_allclose(found[: len(sample[0])], eigenvalues(*sample), rtol=1e-9)
        seconds = best(lambda function=function: function(**values), repeats)
        print(
            f"{name}, {back_end}: {baseline / seconds:.1f} times lambdify, {slow / seconds:.0f} "
            f"times eigvals; a scalar takes {scalar(function) / scalar(lambdified):.1f} of lambdify"
            f"; {extra_memory(function, values):.1f} MB extra at ten million points"
        )


def main():
    models = {
        "SEIR": load(MODELS / "seir_equations_only.ode"),
        "Gromov 4.3": load(MODELS / "gromov_two_risk_groups.ode"),
        "Rozhnova 6 x 4": parse(rozhnova(6, 4)),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, model in models.items():
            measure(name, derive(model), folder)


if __name__ == "__main__":
    main()
