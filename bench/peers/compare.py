#!/usr/bin/python3
"""Times apdperf beside its peers on the same files, one core, taking turns.

    compare.py [--apdperf BINARY] [--isa avx512|avx2] [--rounds N] [--c-only] [WORKLOAD...]

Needs gcc and Debian's python3-numpy, python3-scipy and python3-numba. apdperf is timed as a
whole process, files read and results written; a peer, over its iterations alone. Every
contender's final loss is checked against the others', so all do the same work.
"""
import argparse
import csv
import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Callable, Optional, TypeVar

os.environ["OPENBLAS_NUM_THREADS"] = "1"
for slow_default in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(slow_default, None)
sys.dont_write_bytecode = True
HERE = Path(__file__).resolve().parent

import numpy as np  # noqa: E402
import scipy.sparse  # noqa: E402

import apd_python  # noqa: E402
from problem import Array, Objective, cycle_plus, mixing  # noqa: E402

# A contender returns its seconds per run-iteration, and its final loss if it did every iteration.
Timing = tuple[float, Optional[float]]
Contender = Callable[[], Timing]

# name: (problem, agents, samples, features, runs, iterations, largest step). Steps are small enough
# that no run nears rounding level, so the final losses can be compared.
WORKLOADS = {
    "grid-ls": ("least-squares", 50, 20, 4, 512, 10_000, 2e-9),
    "grid-logistic": ("logistic", 50, 20, 4, 96, 10_000, 1e-7),
    "single-ls": ("least-squares", 50, 20, 4, 1, 2_000_000, 1e-14),
    "single-logistic": ("logistic", 50, 20, 4, 1, 400_000, 1e-11),
    "wide-logistic": ("logistic", 100, 64, 128, 16, 1000, 1e-6),
    "grid-n400": ("least-squares", 400, 12, 3, 64, 10_000, 2e-9),
    "sparse-grid": ("logistic", 50, 650, 123, 16, 1000, 1e-7),
    "sparse-single": ("logistic", 50, 650, 123, 1, 3000, 1e-8),
}
# A workload whose name starts with "sparse" has so many nonzeros a sample, as the LIBSVM file a9a has.
NONZEROS = 14
Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    began = time.perf_counter()
    result = work()
    return time.perf_counter() - began, result


def contenders(name: str, folder: Path, args: argparse.Namespace) -> dict[str, Contender]:
    """Writes a workload's files into folder, and prepares everyone who runs it."""
    problem, n, d, p, runs, iterations, top = WORKLOADS[name]
    logistic, rng = problem == "logistic", np.random.default_rng(1)
    features = 3 * rng.normal(size=(n * d, p))
    sparse = name.startswith("sparse")
    if sparse:
        features *= rng.permuted(np.tile(np.arange(p) < NONZEROS, (n * d, 1)), axis=1)
    labels = np.sign(features @ rng.normal(size=p) / np.sqrt(p) + 3 * rng.normal(size=n * d))
    links, x0 = cycle_plus(n, n, rng), rng.normal(size=(n, p))
    C = scipy.sparse.csr_matrix(mixing(n, links))
    rows = (features * labels[:, None]).reshape(n, d, p)
    etas = np.geomspace(top, top / 10, runs)[::-1].copy()
    loss = Objective(logistic, features, labels, n).loss

    def in_c(lanes: int) -> Contender:
        binary = str(folder / f"c{lanes}")
        target = ["-march=haswell"] if args.isa == "avx2" else ["-march=native", "-mprefer-vector-width=512"]
        sizes = [f"-DP={p}", f"-DD={d}", f"-DLANES={lanes}", f"-DLOGISTIC={int(logistic)}"]
        sizes += [f"-DNONZEROS={NONZEROS}"] * sparse
        source = str(HERE / "apd.c")
        subprocess.run(["gcc", "-O3", "-ffast-math", *target, *sizes, source, "-o", binary, "-lm"], check=True)
        some = etas[-max(lanes, runs // 32 * 8):]

        def run() -> Timing:
            files = [str(folder / "case.bin"), str(folder / "out.bin")]
            command = [binary, *files, str(iterations), *map(repr, some.tolist())]
            seconds = float(subprocess.check_output(command))
            return seconds / len(some) / iterations, loss(np.fromfile(folder / "out.bin").reshape(n, p))
        return run

    def in_numpy(some: Array, steps: int) -> Contender:
        def run() -> Timing:
            seconds, x = timed(lambda: apd_python.numpy_batched(C, rows, x0, some, steps, logistic))
            return seconds / len(some) / steps, loss(x) if steps == iterations else None
        return run

    def in_numba() -> Contender:
        some = etas[-max(1, runs // 8):]
        compiled = apd_python.numba_fused(C, rows, x0, some, iterations, logistic)

        def run() -> Timing:
            seconds, x = timed(compiled)
            return seconds / len(some) / iterations, loss(x)
        return run

    def in_apdperf() -> Timing:
        out = tempfile.mkdtemp(dir=folder)
        command = [args.apdperf, "sweep", folder / "spec.toml", "--out", out, "--workers", "1", "--isa", args.isa]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
        table = list(csv.DictReader(io.StringIO(subprocess.check_output([args.apdperf, "export", out], text=True))))
        if [int(r["iterations_done"]) for r in table] != [iterations] * runs:
            sys.exit(f"{name}: apdperf did not do {runs} runs of {iterations} iterations")
        return seconds / runs / iterations, float(max(table, key=lambda r: float(r["eta"]))["loss"])

    parts = (np.array([n], np.int32), C.indptr.astype(np.int32), C.indices.astype(np.int32), C.data, x0, rows)
    (folder / "case.bin").write_bytes(b"".join(a.tobytes() for a in parts))
    data = "data.libsvm" if sparse else "data.csv"
    if sparse:
        pairs = (" ".join(f"{c + 1}:{z[c]:.17g}" for c in z.nonzero()[0]) for z in features)
        (folder / data).write_text("".join(f"{y:g} {row}\n" for y, row in zip(labels, pairs)))
    else:
        np.savetxt(folder / data, np.c_[features, labels], "%.17g", ",")
    np.savetxt(folder / "x0.csv", x0, "%.17g", ",")
    np.savetxt(folder / "graph.edges", links, "%d")
    (folder / "spec.toml").write_text(
        f'iterations = {iterations}\n[data]\nfile = "{data}"\nsplit = "ordered"\n[graph]\nfile = "graph.edges"\n'
        f'[start]\nfile = "x0.csv"\n[problem]\nkind = "{problem}"\n[trace]\nat = [{iterations}]\n'
        f'[[method]]\nname = "apd"\neta = {etas.tolist()}\n')

    found = {"C fused": in_c(1)}
    if runs > 1:
        found["C batched"] = in_c(4 if args.isa == "avx2" else 8)
    if not (args.c_only or sparse):
        found["NumPy loop"] = in_numpy(etas[-1:], min(iterations, 10_000))
        if runs > 1:
            found["NumPy batched"] = in_numpy(etas[-64:], iterations // 10)
        found["Numba fused"] = in_numba()
    if args.apdperf:
        found["apdperf"] = in_apdperf
    return found


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS))
    parser.add_argument("--apdperf")
    parser.add_argument("--isa", default="avx512" if "avx512dq" in Path("/proc/cpuinfo").read_text() else "avx2")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--c-only", action="store_true")
    args = parser.parse_args()
    if unknown := set(args.workloads) - set(WORKLOADS):
        parser.error(f"no workload {min(unknown)}; choose from {', '.join(WORKLOADS)}")
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    for name in args.workloads:
        with tempfile.TemporaryDirectory() as folder:
            found = contenders(name, Path(folder), args)
            rounds = [{who: run() for who, run in found.items()} for _ in range(args.rounds)]
        losses = {who: loss for who, (_, loss) in rounds[0].items() if loss is not None}
        if not np.allclose(list(losses.values()), losses["C fused"], rtol=1e-6, atol=0):
            sys.exit(f"{name}: final losses differ: {losses}")
        for who in found:
            line = f"{name:16}{args.isa:8}{who:15}{1e9 * statistics.median(r[who][0] for r in rounds):10.0f} ns"
            if args.apdperf and who != "apdperf":
                line += f"{statistics.median(r[who][0] / r['apdperf'][0] for r in rounds):9.2f}x apdperf's time"
            print(line, flush=True)


if __name__ == "__main__":
    main()
