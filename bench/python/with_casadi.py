"""IPOPT and Fatrop through CasADi: multiple shooting in SX, with exact Hessians."""
import math

import casadi as ca

from expressions import Scope

TOLERANCE, ITERATIONS = 1e-6, 1000


def norm(*parts):
    """Rounded within 1e-6 of zero, where the plain norm would give the solver NaN."""
    return ca.sqrt(sum(part**2 for part in parts) + 1e-12) - 1e-6


FUNCTIONS = {name: getattr(ca, name) for name in "sin cos tan asin acos atan atan2 sinh cosh tanh exp log sqrt".split()}
FUNCTIONS.update(abs=ca.fabs, min=ca.fmin, max=ca.fmax, norm=norm)


class Model:
    """One step, the costs and the inequalities of a time-invariant problem, as CasADi functions."""

    def __init__(self, problem, substeps):
        self.problem = problem
        x, duration = ca.SX.sym("x", len(problem["states"])), ca.SX.sym("duration")
        u, u_next = (ca.SX.sym(name, len(problem["controls"])) for name in ("u", "u_next"))
        names = [v["name"] for v in problem["states"] + problem["controls"]]
        dt = duration / problem["steps"]
        scope = Scope(problem, FUNCTIONS, duration=duration, dt=dt, **dict(zip(names, ca.vertsplit(ca.vertcat(x, u)))))

        def function(*outputs):
            return ca.Function("f", [x, u, duration], [ca.cse(ca.SX(ca.vertcat(*outputs)))])

        self.stage = function(scope.value(problem["stage"]) + self.terrain(scope))
        self.terminal = function(scope.value(problem["terminal"]))
        self.excess = function(*(scope.excess(c["expr"]) for c in problem["constraints"]), *self.intrusions(scope))
        rate = function(*(scope.value(v["rate"]) for v in problem["states"]), scope.value(problem["integral"]))
        y, h = ca.vertcat(x, 0), dt / substeps

        def slope(y, i):
            return rate(y[:-1], u + i / substeps * (u_next - u) if problem["linear_hold"] else u, duration)

        for i in range(substeps):
            k1 = slope(y, i)
            if problem["euler"]:
                y = y + h * k1
                continue
            k2 = slope(y + h / 2 * k1, i + .5)
            k3 = slope(y + h / 2 * k2, i + .5)
            y = y + h / 6 * (k1 + 2 * (k2 + k3) + slope(y + h * k3, i + 1))
        self.step = ca.Function("step", [x, u, u_next, duration], ca.cse([y[:-1], y[-1]]))

    def offset(self, scope, center):
        return ca.vertcat(*(scope[name] - c for name, c in zip(self.problem["position"], center)))

    def terrain(self, scope):
        return sum(field["amplitude"] * ca.exp(-ca.sumsqr(self.offset(scope, field["center"]) / ca.DM(field["sigma"])) / 2)
                   for field in self.problem["terrain"])

    def intrusions(self, scope):
        """By distance, on which both solvers need far fewer iterations than on its square."""
        return [disc["radius"] - ca.sqrt(ca.sumsqr(self.offset(scope, disc["center"])) + 1e-12) for disc in self.problem["discs"]]


class Solver:
    """The NLP, node by node.

    Fatrop needs each node to depend on the one before alone, so for it a free duration and
    the controls of a linear hold are carried as states. IPOPT gets them without the copies.
    """

    def __init__(self, request):
        self.problem, self.staged = request["problem"], request["solver"] == "fatrop"
        self.variables, self.sources, self.lower, self.upper = [], [], [], []
        self.rows, self.equality, self.fixed = [], [], set()
        cost = self.transcribe(Model(self.problem, request["substeps"]))
        options = dict(print_time=False, record_time=True, show_eval_warnings=False, calc_lam_p=False)
        if self.staged:
            options.update(structure_detection="auto", equality=self.equality,
                           fatrop=dict(print_level=0, tol=TOLERANCE, max_iter=ITERATIONS))
        else:
            options.update(ipopt=dict(print_level=0, sb="yes", tol=TOLERANCE, max_iter=ITERATIONS))
        nlp = dict(x=ca.vertcat(*self.variables), f=cost, g=ca.vertcat(*self.rows))
        self.solver = ca.nlpsol("peer", request["solver"], nlp, options)

    def declare(self, specs, node, last, bounded=True):
        """Add the variables of one node. Each remembers its place in a trajectory."""
        symbols = []
        for spec in specs:
            symbol = ca.SX.sym(spec["name"])
            low, high = (spec.get("min", -math.inf), spec.get("max", math.inf)) if bounded else (-math.inf, math.inf)
            end = "initial" if node == 0 else "final" if node == last else None
            if bounded and end in spec:
                low = high = spec[end]
                self.fixed.add(symbol.element_hash())
            self.variables.append(symbol)
            self.sources.append((spec["name"], node))
            self.lower.append(low)
            self.upper.append(high)
            symbols.append(symbol)
        return ca.vertcat(*symbols)

    def require(self, rows, equality):
        """Add rows, but for those on fixed variables alone, which would only be degenerate."""
        for row in ca.vertsplit(rows) if rows.numel() else []:
            if equality or any(symbol.element_hash() not in self.fixed for symbol in ca.symvar(row)):
                self.rows.append(row)
                self.equality.append(equality)

    def transcribe(self, model):
        p, cost = self.problem, 0
        steps, linear, free = p["steps"], p["linear_hold"], "initial" not in p["duration"]
        x = self.declare(p["states"], 0, steps)
        duration = self.declare([p["duration"]], 0, None) if free else p["duration"]["initial"]
        u = self.declare(p["controls"], 0, steps - (not linear))
        for k in range(steps):
            u_next = self.declare(p["controls"], k + 1, steps) if linear else u
            end, integral = model.step(x, u, u_next, duration)
            cost += integral + model.stage(x, u, duration)
            excess = model.excess(x, u, duration)
            x = self.declare(p["states"], k + 1, steps)
            self.require(x - end, True)
            if free and self.staged:
                duration = self.carry(duration, [p["duration"]], 0)
            if linear:
                u = self.carry(u_next, p["controls"], k + 1) if self.staged else u_next
            self.require(excess, False)
            if not linear and k < steps - 1:
                u = self.declare(p["controls"], k + 1, steps - 1)
        # With a zero hold the last node has no controls of its own.
        final = model.excess(x, u, duration)
        for row in ca.vertsplit(final) if final.numel() else []:
            if linear or not ca.depends_on(row, u):
                self.require(row, False)
        return cost + model.terminal(x, u, duration)

    def carry(self, value, specs, node):
        copy = self.declare(specs, node, None, bounded=False)
        self.require(copy - value, True)
        return copy

    def solve(self, guess):
        start = dict(guess["values"], duration=[guess["duration"]])
        solution = self.solver(x0=[start[name][node] for name, node in self.sources], lbx=self.lower, ubx=self.upper,
                               lbg=[0 if equal else -math.inf for equal in self.equality], ubg=0)
        stats, values = self.solver.stats(), {name: list(column) for name, column in start.items()}
        for (name, node), value in zip(self.sources, solution["x"].nonzeros()):
            values[name][node] = value
        iterations = stats["fatrop"]["iterations_count"] if self.staged else stats["iter_count"]
        return dict(duration=values.pop("duration")[0], values=values, seconds=stats["t_wall_total"], iterations=iterations,
                    status="converged" if stats["success"] else f"stopped: {stats['return_status']}")
