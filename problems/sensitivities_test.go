package problems

import (
	"bytes"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/osscp"
)

// analysed solves a file with sensitivities, after settings of the form NAME=VALUE.
func analysed(t *testing.T, text string, backend osscp.Backend, set ...string) (*File, *osscp.Result) {
	t.Helper()
	f, err := Parse("problem.yaml", []byte(text))
	require.NoError(t, err)
	require.NoError(t, f.Configure("set", set...))
	f.Options.Sensitivities, f.Options.Backend, f.Options.Workers = true, backend, 1
	r, err := f.Solve(t.Context())
	require.NoError(t, err)
	return f, r
}

func priceOf(t *testing.T, r *osscp.Result, name string) float64 {
	t.Helper()
	for _, m := range r.Margins {
		if price, known := m.Price.Float(); known && strings.HasPrefix(m.Name, name) {
			return price
		}
	}
	require.Failf(t, "no price", "%s: %v, %v", name, r.Margins, r.Notes)
	return 0
}

const restToRest = `
parameters: {d: 3, T: 2, unused: 0}
time: {steps: 20, duration: T, hold: linear}
states: {x: {initial: 0, final: d}, v: {initial: 0, final: 0}}
controls: {u: {}}
dynamics: {x: v, v: u}
cost: {integral: u^2}
`

// The cost is 12d²/T³, with the control 6d(1 − 2t/T)/T².
func TestSensitivitiesOfLeastEffortHaveTheirClosedForms(t *testing.T) {
	const d, T, h = 3.0, 2.0, 0.1
	for _, backend := range osscp.Backends() {
		_, r := analysed(t, restToRest, backend)
		require.Empty(t, r.Notes)
		assert.InEpsilon(t, 24*d/(T*T*T), r.Sensitivities["d"], 1e-3)
		assert.InEpsilon(t, -36*d*d/(T*T*T*T), r.Sensitivities["T"], 1e-3)
		assert.Zero(t, r.Sensitivities["unused"])
		for k, time := range r.Time {
			assert.InDelta(t, -24*d/(T*T*T), r.Costates[0].Values[k], 1e-2)
			assert.InDelta(t, -12*d*(1-2*time/T)/(T*T), r.Costates[1].Values[k], 1e-2)
			assert.InEpsilon(t, -36*d*d/(T*T*T*T), r.Hamiltonian[k], 2e-3)
		}
		require.Len(t, r.Jacobians, 20)
		j := r.Jacobians[7]
		assert.InDeltaSlice(t, []float64{1, h, 0, 1}, append(j.State[0][:2:2], j.State[1]...), 1e-9)
		assert.InDeltaSlice(t, []float64{h * h / 3, h / 2, h * h / 6, h / 2},
			[]float64{j.Control[0][0], j.Control[1][0], j.NextControl[0][0], j.NextControl[1][0]}, 1e-9)
	}
}

func TestSensitivitiesAndPricesAgreeWithSecondSolves(t *testing.T) {
	for name, c := range map[string]struct {
		text string
		// limits holds the margin that each parameter loosens, if any.
		limits map[string]string
	}{
		"least time": {`
parameters: {push: 1, top: 1.5, drag: 0.1, jerk: 2, d: 6}
time: {steps: 40, duration: {max: 20}, hold: linear}
states: {x: {initial: 0, final: d}, v: {initial: 0, final: 0, max: top}}
controls: {u: {min: -push, max: push, rate: jerk, initial: 0}}
dynamics: {x: v, v: u - drag*v^2}
cost: {terminal: duration}
`, map[string]string{"push": "bound on u", "top": "bound on v", "jerk": "rate of u", "drag": "", "d": ""}},
		"a norm": {`
parameters: {most: 2, across: 1}
time: {steps: 24, duration: 5}
states: {p: {size: 2, initial: 0, final: [10, 0]}, v: {size: 2, initial: [0, across], final: 0}}
controls: {a: {size: 2}}
dynamics: {p: v, v: a}
cost: {integral: "dot(a, a)"}
constraints: {thrust: norm(a) <= most}
`, map[string]string{"most": "constraint thrust", "across": ""}},
		"a small price on a singular arc": {`
parameters: {low: 10}
time: {steps: 40, duration: 20}
states: {x: {initial: -300, final: -20}, z: {initial: 400}, vx: {initial: 25, final: 2}, vz: {initial: -42, final: -3}}
controls: {ax: {}, az: {min: 0, max: 6.5}}
dynamics: {x: vx, z: vz, vx: ax - 0.02*vx, vz: az - 3.71}
cost: {integral: "norm(ax, az)"}
constraints: {height: {expr: z >= low, at: final}}
`, map[string]string{"low": "constraint height"}},
		"obstacles": {`
parameters: {r: 1.5, y0: 0.5, side: 1.6}
time: {steps: 24, duration: 5}
states: {p: {size: 2, initial: 0, final: [10, 0]}, v: {size: 2, initial: 0, final: 0}}
controls: {a: {size: 2}}
dynamics: {p: v, v: a}
cost: {integral: "dot(a, a)"}
world:
  position: p
  radius: 0.1
  obstacles: [{name: tower, center: [3, y0], radius: r}, {name: shed, center: [7.5, 0.3], size: [1, 2*side - 1]}]
guesses: {under: {p: "[10*s, -2*sin(pi*s)]"}}
solver: {method: scp}
`, map[string]string{"r": "obstacle tower", "y0": "", "side": ""}},
		"phases": {`
parameters: {loss: 0.8, gate: 2, longest: 1, price: 0.3}
unknowns: {k: {min: 0.1, guess: 1}}
states: {x: {initial: 0, final: 5}, v: {initial: 0, final: 0}}
controls: {u: {}}
dynamics: {x: v, v: k*u}
cost: {integral: u^2 + 1, terminal: price*k^2}
phases:
  - {name: out, time: {steps: 10, duration: {max: longest}}, states: {x: {final: gate}}, jump: {v: loss*v}}
  - {name: in, time: {steps: 10, duration: {min: 0.5, max: 9}}}
`, map[string]string{"longest": "length in phase out", "loss": "", "gate": "", "price": ""}},
	} {
		for _, backend := range osscp.Backends() {
			f, r := analysed(t, c.text, backend)
			require.Equal(t, osscp.Converged, r.Status, name)
			for _, parameter := range f.Problem.Parameters {
				value, _ := parameter.Value.Float()
				_, below := analysed(t, c.text, backend, fmt.Sprint(parameter.Name, "=", 0.99*value))
				_, above := analysed(t, c.text, backend, fmt.Sprint(parameter.Name, "=", 1.01*value))
				want := (above.Cost - below.Cost) / (0.02 * value)
				at := fmt.Sprint(name, " ", backend, " ", parameter.Name, r.Notes)
				assert.InEpsilon(t, want, r.Sensitivities[parameter.Name], 0.01, at)
				if limit := c.limits[parameter.Name]; limit != "" {
					assert.InEpsilon(t, math.Abs(want), priceOf(t, r, limit), 0.01, at)
				}
			}
		}
	}
}

// The thrust of a least-time transfer points along the primer vector, −λᵥ, and the Hamiltonian is −1.
func TestLowThrustPointsAlongThePrimerVector(t *testing.T) {
	_, r := analysed(t, `
time: {steps: 50, duration: {min: 1, max: 6, guess: 3.3}, hold: linear}
states: {r: {initial: 1, final: 1.524}, u: {initial: 0, final: 0}, v: {initial: 1, final: 1/sqrt(1.524)}}
controls: {a: {}}
dynamics: {r: u, u: v^2/r - 1/r^2 + 0.15*sin(a), v: -u*v/r + 0.15*cos(a)}
cost: {terminal: duration}
guesses: {turn: {a: 0.5 + 4.8*s}}
solver: {method: scp}
`, osscp.Builtin)
	require.Equal(t, osscp.Converged, r.Status)
	largest := floats.Norm(r.Costates[2].Values, math.Inf(1))
	for k, angle := range r.Values("a") {
		radial, along := -r.Costates[1].Values[k], -r.Costates[2].Values[k]
		assert.InDelta(t, 0, radial*math.Cos(angle)-along*math.Sin(angle), 0.01*largest, k)
		assert.Positive(t, radial*math.Sin(angle)+along*math.Cos(angle), k)
		assert.InDelta(t, -1, r.Hamiltonian[k], 0.01, k)
	}
}

func TestWhatIsNotKnownHasANoteInPlaceOfANumber(t *testing.T) {
	twice := strings.Replace(restToRest, "unused: 0", "a: 2, b: 2, tip: 0", 1) +
		"constraints: {first: v <= a + abs(tip), second: 3*v <= 3*b}\n"
	for _, backend := range osscp.Backends() {
		_, r := analysed(t, twice, backend)
		require.Equal(t, osscp.Converged, r.Status)
		for _, name := range []string{"a", "b", "tip"} {
			assert.True(t, math.IsNaN(r.Sensitivities[name]), "%s: %v", name, r.Sensitivities)
		}
		assert.False(t, math.IsNaN(r.Sensitivities["d"]), r.Notes)
		assert.Contains(t, strings.Join(r.Notes, "\n"), "constraint first has no price: it is not unique")

		_, r = analysed(t, restToRest+"constraints: {slow: v <= 1}\n", backend)
		require.False(t, r.Feasible)
		assert.Empty(t, r.Sensitivities)
		assert.Empty(t, r.Costates)
		assert.Contains(t, r.Notes[0], "has not converged")
	}
}

func TestAResultFileKeepsTheSensitivitiesAndGains(t *testing.T) {
	_, r := analysed(t, restToRest+"feedback: {}\nconstraints: {slow: v <= 2}\n", osscp.Builtin)
	var file bytes.Buffer
	require.NoError(t, WriteResult(&file, r))
	read, err := ReadResult("result.json", &file)
	require.NoError(t, err)
	require.Len(t, read.Gains, 20)
	assert.Equal(t, []any{r.Sensitivities, r.Costates, r.Hamiltonian, r.Jacobians, r.Gains, r.Margins},
		[]any{read.Sensitivities, read.Costates, read.Hamiltonian, read.Jacobians, read.Gains, read.Margins})
}

// The cost is (3 − 6k)²/6, and a step of a millionth of k would be lost beside x.
func TestATinyParameterBesideAFarOriginHasItsSensitivity(t *testing.T) {
	_, r := analysed(t, `
parameters: {k: 1e-12}
time: {steps: 6, duration: 6, integrator: discrete}
states: {x: {initial: 1e6, final: 1e6 + 3}}
controls: {u: {}}
dynamics: {x: x + u + k}
cost: {stage: u^2}
`, osscp.Builtin)
	assert.InEpsilon(t, -6, r.Sensitivities["k"], 1e-3)
}

func TestASensitivityDoesNotDependOnTheSizeOfItsParameter(t *testing.T) {
	// With a drift d the cost is (1 - d)^2, so each derivative is -2 times that of the drift.
	_, r := analysed(t, `
parameters: {ridge: 6371000, epoch: 1700000000, clock: 1700000000, fine: 0, flat: 0, jump: 0, kink: 0}
time: {steps: 10, duration: 1}
states: {x: {initial: 0, final: 1}}
controls: {u: {}}
dynamics:
  x: u + tanh(ridge - 6371000) + sin((epoch - 1700000000)/100) + sin(clock - 1700000000) + 1e-6*sin(1e9*fine)
    + flat^2 + sign(jump) + abs(kink)
cost: {integral: u^2}
`, osscp.Builtin)
	for name, want := range map[string]float64{"ridge": -2, "epoch": -0.02, "clock": -2, "fine": -2000} {
		assert.InEpsilon(t, want, r.Sensitivities[name], 0.005, name)
	}
	assert.InDelta(t, 0, r.Sensitivities["flat"], 1e-6)
	for _, name := range []string{"jump", "kink"} {
		assert.True(t, math.IsNaN(r.Sensitivities[name]), name)
		assert.Contains(t, strings.Join(r.Notes, "\n"), name+" has no sensitivity")
	}
}

func TestABoundIsPricedInThePhasesThatShareIt(t *testing.T) {
	// The cost falls by the time over which the speed is raised: 1 + 4 for the common bound, 2 for the other.
	_, r := analysed(t, `
states: {x: {initial: 0}}
controls: {u: {max: 1}}
dynamics: {x: u}
cost: {terminal: -x}
phases:
  - {name: first, time: {steps: 4, duration: 1}}
  - {name: slow, time: {steps: 4, duration: 2}, controls: {u: {max: 0.5}}}
  - {name: last, time: {steps: 4, duration: 4}}
`, osscp.Builtin)
	require.Len(t, r.Margins, 1)
	want := 5.0
	if strings.HasSuffix(r.Margins[0].Name, "slow") {
		want = 2
	}
	assert.InEpsilon(t, want, priceOf(t, r, "bound on u"), 1e-3)
}
