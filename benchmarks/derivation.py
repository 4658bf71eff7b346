"""Times derivations beside pyR0compute, each in a fresh process and without its imports.

pip install -e ".[benchmarks]"
python benchmarks/derivation.py
"""

import compileall
import json
import math
import multiprocessing
import re
import resource
import statistics
import subprocess
import sys
import time
import warnings
from importlib.util import find_spec
from pathlib import Path

from rozhnova import rozhnova

MODELS = Path(__file__).resolve().parents[1] / "tests" / "models"
LIMIT = 30  # seconds for one derivation


def ours(text, values, everything=False):
    from symbolic_r0 import derive, parse

    start = time.perf_counter()
    result = derive(parse(text))
    wanted = [result.R0, result.Re, *result.R1.values()] if everything else [result.R0]
    for formula in wanted:
        formula.short, formula.where  # noqa: B018
    return time.perf_counter() - start, result.Re(**values) if values else None


def peer(text, values):
    from pyr0compute import R0Model

    warnings.simplefilter("ignore")
    headers = dict(re.findall(r"(?m)^([a-z ]+): *(.*)$", text))
    given = {
        header.replace(" ", "_"): dict(item.split(" = ") for item in headers[header].split(", "))
        for header in ("dfe", "new infections")
        if header in headers
    }
    equations = re.sub(r"(?m)^[a-z ]+:.*\n", "", text)
    start = time.perf_counter()
    number = R0Model(equations, infected=headers["infected"].split(", "), **given).R0
    seconds = time.perf_counter() - start
    known = {x: values[x.name] for x in number.free_symbols} if values else {}
    return seconds, abs(complex(number.subs(known))) if values else None


def child(pipe, work, *arguments):
    try:
        pipe.send((*work(*arguments), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024))
    except Exception:
        pipe.send(None)


def fresh(work, *arguments, repeats=3):
    """(seconds, value, megabytes) of the median run, or None if there is no answer."""
    runs = []
    for _ in range(repeats):
        context = multiprocessing.get_context("spawn")
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=child, args=(sender, work, *arguments))
        process.start()
        runs.append(receiver.recv() if receiver.poll(LIMIT) else None)
        process.kill()
        process.join()
        if runs[-1] is None or runs[-1][0] > 3:
            return runs[-1]
    return sorted(runs)[repeats // 2]


def command_ratio():
    """The two take turns, so that both meet the same load on the machine."""

    def seconds(*command):
        start = time.perf_counter()
        subprocess.run([sys.executable, *command], check=True, capture_output=True)
        return time.perf_counter() - start

    # SymPy's bytecode was written when it was installed; an editable install may have none.
    compileall.compile_dir(Path(find_spec("symbolic_r0").origin).parent, quiet=1)
    ours = ["-m", "symbolic_r0", "derive", MODELS / "seir_equations_only.ode"]
    return statistics.median(seconds(*ours) / seconds("-c", "import sympy") for _ in range(15))


def against_the_peer():
    ratios = {}
    for name, case in json.loads((MODELS / "values.json").read_text()).items():
        text = (MODELS / f"{name}.ode").read_text()
        for point in case.get("points", [])[:1]:
            mine, theirs = (fresh(work, text, point["values"]) for work in (ours, peer))
            right = (mine[1], point.get("re", point["r0"]))
            if theirs and any(math.isclose(theirs[1], x, rel_tol=1e-6) for x in right):
                ratios[name] = theirs[0] / mine[0]
                print(f"{name}: {mine[0]:.3f} s against {theirs[0]:.3f} s", file=sys.stderr)
    mean, least = statistics.geometric_mean(ratios.values()), min(ratios.values())
    print(f"Load and R0, {len(ratios)} models: {mean:.0f} times faster, at least {least:.1f}")


def main():
    medium, large = (fresh(ours, rozhnova(*size), None, True) for size in ((6, 4), (50, 10)))
    print(f"Rozhnova 6 x 4: {medium[0]:.2f} s")
    print(f"Rozhnova 50 x 10: {large[0] / medium[0]:.0f} times that, {large[2]:.0f} MB")
    print(f"The command: {command_ratio():.2f} times import sympy")
    if not find_spec("pyr0compute"):
        sys.exit('To compare with pyR0compute: pip install -e ".[benchmarks]"')
    small = fresh(peer, rozhnova(1, 2), None)
    print(f"Rozhnova 6 x 4: {medium[0] / small[0]:.2f} of the peer's time for 1 x 2")
    against_the_peer()


if __name__ == "__main__":
    main()
