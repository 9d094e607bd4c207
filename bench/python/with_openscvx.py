"""OpenSCvx, on problems with a zero hold, convex constraints, round obstacles, and the duration or an integral as cost."""
import time

import numpy as np
import openscvx as ox

from expressions import Scope

FUNCTIONS = dict(sin=ox.Sin, cos=ox.Cos, norm=lambda *parts: ox.linalg.Norm(ox.Concat(*parts)))

# OpenSCvx needs a range for every variable, and weights that suit the problem. Of the few
# settings that were tried, its defaults included, these are the best with which it converges.
SETTINGS = {
    "brachistochrone": dict(
        ranges=dict(x=(0, 10), y=(0, 10), v=(0, 15)),
        algorithm=dict(lam_prox=0.1, lam_vc=10.0, lam_cost=1.0, ep_tr=1e-5)),
    "rendezvous": dict(
        ranges=dict(cost=(0, 5), **dict.fromkeys(["x", "y", "z"], (-1000, 1000)),
                    **dict.fromkeys(["vx", "vy", "vz"], (-2, 2)), **dict.fromkeys(["ax", "ay", "az"], (-5, 5))),
        algorithm=dict(lam_vb=0.1)),
}


class Solver:
    def __init__(self, request):
        p, self.guess = request["problem"], request["guess"]
        self.settings, self.nodes = SETTINGS[p["name"]], p["steps"] + 1
        specs = list(p["states"])
        if p["integral"]:
            specs.append(dict(name="cost", initial=0, rate=p["integral"]))
        states = [self.state(spec) for spec in specs]
        controls = [self.ranged(ox.Control(spec["name"], shape=(1,), parameterization="ZOH"), spec) for spec in p["controls"]]
        fixed = p["duration"].get("initial")
        scope = Scope(p, FUNCTIONS, duration=fixed, **{v.name: v[0] for v in states + controls})
        constraints = [(scope.excess(c["expr"]) <= 0).convex() for c in p["constraints"]]
        for disc in p["discs"]:
            constraints.append(disc["radius"] <= scope["norm"](*(scope[name] - c for name, c in zip(p["position"], disc["center"]))))
        grid = ox.Time(initial=0.0, final=float(fixed) if fixed else ("minimize", self.guess["duration"]),
                       min=0.0, max=float(fixed or p["duration"]["max"]), uniform_time_grid=True)
        self.problem = ox.Problem(
            dynamics={spec["name"]: scope.value(spec["rate"]) for spec in specs},
            constraints=constraints, states=states, controls=controls, N=self.nodes, time=grid,
            algorithm=dict(self.settings["algorithm"]), discretizer=dict(diffrax_kwargs=dict(rtol=1e-6, atol=1e-6)),
            float_dtype="float64")
        self.problem.settings.dev.printing = False
        self.problem.initialize()

    def ranged(self, variable, spec):
        low, high = self.settings["ranges"].get(spec["name"]) or (spec["min"], spec["max"])
        variable.min, variable.max = np.array([float(low)]), np.array([float(high)])
        values = self.guess["values"].get(spec["name"], [0])
        variable.guess = np.array(values + values[-1:] * (self.nodes - len(values)), dtype=float).reshape(-1, 1)
        return variable

    def state(self, spec):
        state = self.ranged(ox.State(spec["name"], shape=(1,)), spec)
        loose = "minimize" if spec["name"] == "cost" else "free"
        state.initial = [float(spec["initial"])]
        state.final = [float(spec["final"]) if "final" in spec else (loose, float(state.guess[-1, 0]))]
        return state

    def solve(self, guess):
        """Solve from the guess that the solver was built with."""
        self.problem.reset()
        start = time.perf_counter()
        result = self.problem.solve()
        seconds = time.perf_counter() - start
        values = {name: result.nodes[name][:len(column), 0].tolist() for name, column in guess["values"].items()}
        return dict(duration=float(result.t_final[0]), values=values, seconds=seconds, iterations=self.problem.state.k - 1,
                    status="converged" if result.converged else "iteration limit")
