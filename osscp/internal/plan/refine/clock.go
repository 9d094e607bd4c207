package refine

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/mesh"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// Clock is what happens in one phase by the time alone: switches, tables and waves of t. A
// first grid must resolve those, or refining it may gain nothing and end too soon.
type Clock struct {
	// program writes an argument for each event, from the time and the duration.
	program *expr.Program
	// points holds the values of each argument that deserve a node. It is empty for an angle.
	points [][]float64
}

// Clocks returns the Clock of each phase, or nil for one that has no events or no free grid.
func Clocks(p *ocp.Problem) []*Clock {
	g, s, clocks := p.Graph, &p.Symbols, make([]*Clock, len(p.Phases))
	others := slices.Concat(s.Variables, []expr.Node{s.Dt, s.Length, s.Node})
	for _, u := range p.Unknowns {
		others = append(others, u.Symbol)
	}
	onTime, onOthers := g.Dependents(s.Time), g.Dependents(others...)
	for i := range p.Phases {
		if !p.Phases[i].FreeGrid {
			continue
		}
		var args []expr.Node
		clock, roots := &Clock{}, p.Phases[i].AlongPath()
		add := func(arg expr.Node, points []float64) {
			if onTime.Has(arg) && !onOthers.Has(arg) {
				args, clock.points = append(args, arg), append(clock.points, points)
			}
		}
		for _, each := range g.Switches(roots...) {
			add(each.Arg, each.Corners)
		}
		for _, call := range g.TableCalls(roots...) {
			for axis, arg := range call.Args {
				add(arg, call.Table.Grids[axis])
			}
		}
		for _, angle := range g.TrigArguments(roots...) {
			add(angle, nil)
		}
		if len(args) > 0 {
			clock.program, clocks[i] = g.Compile([]expr.Node{s.Time, s.Duration}, args), clock
		}
	}
	return clocks
}

const (
	// An argument is taken to be straight between clockSamples even times.
	clockSamples = 32 * expr.Width
	// stepsPerTurn resolves a wave well enough for its first refinement to tell.
	stepsPerTurn = 6
	// closestNodes is the share of a phase within which two events are one.
	closestNodes = 1e-9
)

// Grid returns a grid of at least the given steps for a phase whose times are fixed, with a
// node at each event. If that takes more than most steps, it is the even grid of that many.
func (c *Clock) Grid(uniforms []float64, start, length, duration float64, steps, most int) mesh.Grid {
	events := []float64{0, 1}
	for i, values := range c.sample(uniforms, start, length, duration) {
		turned := 0.0
		for k := 0; k < len(values)-1 && len(events) <= len(c.points)*most; k++ {
			from, to := values[k], values[k+1]
			if !num.Finite(to - from) {
				continue
			}
			first, _ := slices.BinarySearch(c.points[i], min(from, to))
			end, _ := slices.BinarySearch(c.points[i], max(from, to))
			for _, point := range c.points[i][first:end] {
				events = append(events, (float64(k)+(point-from)/(to-from))/float64(len(values)-1))
			}
			turned += math.Abs(to - from)
		}
		if c.points[i] == nil {
			steps = max(steps, int(min(stepsPerTurn*turned/(2*math.Pi), float64(most))))
		}
	}
	slices.Sort(events)
	shares := []float64{0}
	for _, event := range events {
		from := shares[len(shares)-1]
		if event > 1-closestNodes {
			event = 1
		}
		if event-from >= closestNodes {
			shares = appendEvenly(shares, event, int(math.Ceil((event-from)*float64(steps)-closestNodes)))
		}
	}
	if len(shares) > most+1 {
		return mesh.Grid{Steps: most}
	}
	return mesh.Grid{Steps: len(shares) - 1, Shares: shares}
}

// sample returns each argument at even times.
func (c *Clock) sample(uniforms []float64, start, length, duration float64) [][]float64 {
	values, m := make([][]float64, len(c.points)), c.program.NewMachine(nil)
	m.SetUniforms(uniforms)
	m.In(2)[1].Fill(duration)
	for first := 0; first < clockSamples; first += expr.Width {
		for lane := range expr.Width {
			m.In(1)[0][lane] = start + length*float64(first+lane)/(clockSamples-1)
		}
		m.Run(expr.Width)
		for i := range values {
			values[i] = append(values[i], m.Out(i)[:]...)
		}
	}
	return values
}
