"""Writes the golden cases, with the right traces from methods.py:  golden.py FOLDER

'make golden' runs it on testdata/golden. It needs NumPy's 80-bit long double, as on x86-64 Linux.
"""
import csv
import json
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from methods import trace
from problems import REAL, Array, Objective, cycle_plus, graph_constants, uniform_weights

AT = [0, 1, 2, 3, 10, 100, 1000, 3000]
KINDS = ("least-squares", "logistic")
MUS = (0, 0.05)
COLUMNS = ["label", "mu", "eta", "iteration", "loss", "consensus"]

Methods = dict[str, tuple[str, float, dict[str, float]]]

# label: (method, step as a multiple of the case's base step, parameters)
CORE: Methods = {
    "apd": ("apd", 0.5, {}),
    "apd-tuned": ("apd", 0.3, {"w1": 0.03, "c_plus": 0.2, "tau_shift": 1}),
    "apd-sc": ("apd-sc", 0.5, {}),
    "apd-sc-tuned": ("apd-sc", 0.3, {"alpha": 3.0, "c_plus": 0.2, "beta": 0.004}),
    "push-diging": ("push-diging", 1, {}),
    "subgradient-push": ("subgradient-push", 2, {}),
}
RIVALS: Methods = {
    "add-opt": ("add-opt", 0.5, {}),
    "extra-push": ("extra-push", 0.5, {}),
    "push-pull": ("push-pull", 1, {}),
    "ab": ("ab", 0.5, {}),
    "abm": ("ab", 0.3, {"heavy_ball": 0.2}),
    "abn": ("ab", 0.3, {"nesterov": 0.2}),
    "gd": ("gd", 1, {}),
    "agm": ("agm", 0.5, {}),
    "agm-sc": ("agm-sc", 0.5, {}),
}

# label in CORE or RIVALS: (params, init, step, estimate), the same method as formulas
FORMULAS = {
    "apd": ("w1 = 0.01, c_plus = 0.25", "v = ones; Y = X; Z = X; F = grad(X); G = F",
            "alpha = 1 + w1*k; tau = c_plus/alpha; v = C*v; Y = C*(X - eta*G); Z = C*(Z - alpha*eta*G); "
            "X = (1 - tau)*Y + tau*Z; Fnew = grad(X/v); G = C*G + Fnew - F; F = Fnew", "Y/v"),
    "subgradient-push": ("", "v = ones; U = X",
                         "v = C*v; W = C*X; U = W/v; X = W - eta/sqrt(k + 1)*grad(U)", "U"),
    "abm": ("momentum = 0.2", "Xold = X; F = grad(X); G = F",
            "Xnew = R*X - eta*G + momentum*(X - Xold); Xold = X; X = Xnew; "
            "Fnew = grad(X); G = C*G + Fnew - F; F = Fnew", "X"),
    "gd": ("", "X = mean(X)", "X = X - eta*mean(grad(X))", "X"),
}


class Case:
    """A synthetic instance. The traces come from its files as written, which is what apdperf reads."""

    def __init__(self, folder: Path, seed: int, agents: int, rows: int, features: int, extra_links: int) -> None:
        rng = np.random.default_rng(seed)
        z = rng.normal(size=(rows, features)) * rng.uniform(0.5, 3, features)
        labels = np.sign(z @ rng.normal(size=features) / features**0.5 + 3 * rng.normal(size=rows))
        self.folder, self.agents, self.links = folder, agents, cycle_plus(agents, extra_links, rng)
        folder.mkdir(parents=True, exist_ok=True)
        np.savetxt(folder / "graph.edges", self.links, "%d")
        table = self._round_trip("data.csv", np.c_[z, labels])
        self.x0 = self._round_trip("x0.csv", rng.normal(size=(agents, features)))
        sizes = [len(share) for share in np.array_split(table, agents)]
        self.objectives = {(kind, mu): Objective(kind, mu, table[:, :-1], table[:, -1], sizes)
                           for kind in KINDS for mu in MUS}

    def _round_trip(self, name: str, table: Array) -> Array:
        np.savetxt(self.folder / name, table, "%.10g", ",")
        return np.loadtxt(self.folder / name, delimiter=",", ndmin=2)

    def _rows(self, kind: str, label: str, method: str, etas: Sequence[float], weights: Sequence[tuple[Array, Array]],
              **parameters: float) -> list[list[object]]:
        rows: list[list[object]] = []
        for mu in MUS:
            for eta in etas:
                points = list(trace(method, self.objectives[kind, mu], weights, self.x0, AT, eta, **parameters))
                assert points[-1][1] < points[0][1], f"{label} diverges"
                rows += [[label, mu, eta, k, f"{loss:.14e}", f"{consensus:.14e}"] for k, loss, consensus in points]
        return rows

    def _write(self, name: str, kind: str, methods: str, rows: Sequence[Sequence[object]],
               graph: str = 'file = "graph.edges"') -> None:
        """Writes a spec, and beside it the table that its sweep must give."""
        (self.folder / f"{name}-{kind}.toml").write_text(
            f'iterations = {AT[-1]}\n\n[data]\nfile = "data.csv"\nsplit = "ordered"\n\n[graph]\n{graph}\n\n'
            f'[start]\nfile = "x0.csv"\n\n[problem]\nkind = "{kind}"\nmu = {list(MUS)}\n\n'
            f'[trace]\nat = {AT}\n{methods}')
        with open(self.folder / f"{name}-{kind}.csv", "w", newline="") as out:
            csv.writer(out, lineterminator="\n").writerows([COLUMNS, *rows])

    def write_facts(self) -> None:
        problems = []
        for (kind, mu), f in self.objectives.items():
            assert abs(f.gradient(f.optimum)).max() < 1e-14, "no minimiser"
            problems.append({"kind": kind, "mu": mu, "L": f.smoothness(), "f_star": f.value(f.optimum)})
        graph = graph_constants(uniform_weights(self.agents, self.links)[0].astype(float))
        (self.folder / "facts.json").write_text(json.dumps({"graph": graph, "problems": problems}, indent=2) + "\n")

    def write_methods(self, name: str, methods: Methods) -> None:
        weights = [uniform_weights(self.agents, self.links)]
        for kind in KINDS:
            base = 0.06 / self.objectives[kind, 0.05].smoothness()
            spec, rows = "", []
            for label, (method, scale, parameters) in methods.items():
                etas = [float(f"{base * scale * s:.3g}") for s in (1, 0.4, 0.1)]
                spec += f'\n[[method]]\nname = "{method}"\nlabel = "{label}"\neta = {etas}\n'
                spec += "".join(f"{key} = {value}\n" for key, value in parameters.items())
                rows += self._rows(kind, label, method, etas, weights, **parameters)
            self._write(name, kind, spec, rows)

    def write_formulas(self) -> None:
        """Restates some of the methods already written as formulas. The right answers stay the same."""
        for kind in KINDS:
            written = [self.folder / f"{name}-{kind}" for name in ("core", "rivals")]
            etas = {method["label"]: method["eta"]
                    for stem in written for method in tomllib.loads(stem.with_suffix(".toml").read_text())["method"]}
            spec = ""
            for label, (params, init, step, estimate) in FORMULAS.items():
                spec += f'\n[[method]]\nname = "custom"\nlabel = "{label}"\neta = {etas[label]}\n'
                spec += f"params = {{ {params} }}\n" if params else ""
                for key, text in (("init", init), ("step", step)):
                    spec += f'{key} = """\n' + text.replace("; ", "\n") + '\n"""\n'
                spec += f'estimate = "{estimate}"\n'
            rows = [line.split(",") for stem in written for line in stem.with_suffix(".csv").read_text().split()]
            self._write("formulas", kind, spec, [row for row in rows if row[0] in FORMULAS])

    def write_varying(self, period: int = 3) -> None:
        """Deals the links out over `period` graphs that take turns."""
        turns = {f"turn{i}.edges": self.links[i::period] for i in range(period)}
        for name, links in turns.items():
            np.savetxt(self.folder / name, links, "%d")
        weights = [uniform_weights(self.agents, links) for links in turns.values()]
        for kind in KINDS:
            eta = float(f"{0.002 / self.objectives[kind, 0].smoothness():.3g}")
            spec, rows = "", []
            for method in ("apd", "apd-sc", "push-diging", "subgradient-push", "push-pull"):
                spec += f'\n[[method]]\nname = "{method}"\neta = {eta}\n'
                rows += self._rows(kind, method, method, [eta], weights)
            self._write("varying", kind, spec, rows, f"sequence = {json.dumps(list(turns))}")


def main(root: Path) -> None:
    tiny = Case(root / "tiny", seed=1, agents=2, rows=9, features=1, extra_links=0)
    odd = Case(root / "odd", seed=2, agents=7, rows=59, features=5, extra_links=6)
    wide = Case(root / "wide", seed=3, agents=12, rows=137, features=19, extra_links=20)
    for case in (tiny, odd, wide):
        case.write_facts()
        case.write_methods("core", CORE)
        case.write_methods("rivals", RIVALS)
    odd.write_formulas()
    odd.write_varying()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if np.finfo(REAL).eps > 1e-18:
        sys.exit("NumPy's long double is no wider than a double here; use x86-64 Linux")
    main(Path(sys.argv[1]))
