package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/nlp/integrate"
	"github.com/osscp/osscp-go/osscp/internal/verify"
)

// Model is the compiled functions of a problem's program. It may be shared.
type Model struct {
	Frame    *eval.Frame
	Dynamics []*integrate.Dynamics
	Phases   []Phase
	Body     Body
	// TiedAngles holds the pairs of angles that must end on the same branch.
	TiedAngles [][2]int
	// PositionUses has an entry for each phase.
	PositionUses []ocp.PositionUse
	// Check is what the rows between nodes have to satisfy.
	Check *verify.Program

	// mostCuts and mostCutEntries are the most cuts of any phase, and entries in their Jacobian.
	mostCuts, mostCutEntries int
	mostGuards               int
}

// Phase is the compiled functions of one phase.
type Phase struct {
	Initial, Stage, Terminal *eval.Function
	// Running writes what the costs along the path add up to over a step, were the variables to stay as they are.
	Running *eval.Function
	// Sides writes the left and the right side of each constraint.
	Sides *eval.Function
	// Jump writes the states with which the next phase starts.
	Jump *eval.Function

	// runningSquares and terminalSquares are the costs' terms of the second degree.
	runningSquares, terminalSquares *eval.Function
	// groups holds the constraints by where they hold. The first holds everywhere.
	groups []group
	// cuts holds the rows that the norm bounds of the first group imply.
	cuts group
	// edges holds the jumps of the first group's rows, and edgeSides writes the edgeOutputs of each.
	edges     []edge
	edgeSides *eval.Function
	// usesLastControls says that something depends on the controls at the last node, which a
	// zero hold must then tie to those of the last step.
	usesLastControls bool
	guards           []expr.Guard
	guardValues      *eval.Function
	kinks            []expr.Kink
	kinkArgs         *eval.Function
	// These say that a cost, or a row with no edge for it, jumps by the variables, or by the time.
	jumpsInSpace, jumpsInTime bool
	// countsSteps says that the integrand of an integral() jumps by held controls alone.
	countsSteps bool
}

// Compile differentiates and flattens the functions of a problem.
func Compile(f *eval.Frame) *Model {
	m := &Model{Frame: f, Dynamics: integrate.Compile(f), Phases: make([]Phase, len(f.Problem.Phases))}
	for i := range m.Phases {
		compiled, phase := &m.Phases[i], &f.Problem.Phases[i]
		compiled.compileCosts(f, phase)
		compiled.compileConstraints(f, phase)
		compiled.Jump = f.Compile(eval.SecondOrder, f.Pointwise(phase.Jump...)...)
		compiled.usesLastControls = compiled.usesLastControls ||
			slices.ContainsFunc(append([]expr.Node{phase.Terminal}, phase.Jump...),
				func(n expr.Node) bool { return f.Graph.Uses(n, controls(f.Problem)...) })
		compiled.compileKinks(f, phase)
		compiled.findBlindJumps(f, phase, compiled.compileEdges(f))
		compiled.compileGuards(f, phase)
		m.mostGuards = max(m.mostGuards, len(compiled.guards))
		m.mostCuts = max(m.mostCuts, len(compiled.cuts.rows))
		m.mostCutEntries = max(m.mostCutEntries, len(compiled.cuts.function.JacobianEntries))
	}
	m.Body, m.Check = compileBody(f), verify.Compile(f.Problem)
	m.TiedAngles = f.Problem.TiedAngles()
	m.PositionUses = f.Problem.PositionUses()
	return m
}

func controls(p *ocp.Problem) []expr.Node { return p.Symbols.Variables[p.NX:] }
