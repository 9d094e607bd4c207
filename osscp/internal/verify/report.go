package verify

import (
	"math"
	"strings"
)

// report gathers the findings of all parts of a check into a verdict.
type report struct {
	*subject
	verdict Verdict
	// inSteps holds the place of each entry of the verdict's InSteps.
	inSteps map[stepKey]int
}

func (r *report) begin() {
	r.verdict = Verdict{checked: true}
	if r.inSteps == nil {
		r.inSteps = map[stepKey]int{}
	}
	clear(r.inSteps)
}

// stepKey names one thing within one step.
type stepKey struct {
	kind                    Kind
	index, part, side, node int
}

// seeBetween takes in a finding between nodes, and keeps each step's worst failure for the solver.
func (r *report) seeBetween(t *tally, f finding) {
	t.see(f, true)
	if !f.fails() {
		return
	}
	key, v := stepKey{t.kind, t.index, f.part, f.side, f.Node}, r.violation(t, f)
	v.Between = true
	if i, ok := r.inSteps[key]; !ok {
		r.inSteps[key], r.verdict.InSteps = len(r.verdict.InSteps), append(r.verdict.InSteps, v)
	} else if v.Amount > r.verdict.InSteps[i].Amount {
		r.verdict.InSteps[i] = v
	}
}

func (r *report) timeOf(at Place) float64 {
	return r.instance.Mesh.Time(r.z, at.Node) + at.Fraction*r.instance.Mesh.Dt(r.z, at.Node)
}

func (r *report) violation(t *tally, f finding) Violation {
	if math.IsNaN(f.amount) {
		f.amount = math.Inf(1)
	}
	return Violation{Kind: t.kind, Index: t.index, Part: f.part, Side: f.side, Place: f.Place, Time: r.timeOf(f.Place),
		Amount: f.amount, Allowed: f.allowed, Excess: f.excess(), Equality: t.equality}
}

// add adds a thing's violation, if it has one, to the verdict. It returns whether it has.
func (r *report) add(t *tally, prefix, name string) bool {
	// A point between nodes stands for the thing only where it is clearly the worse.
	const clearly = 1.01
	worst := t.atNodes
	if t.between.amount > clearly*worst.amount {
		worst = t.between
	}
	if !worst.fails() {
		return false
	}
	v := r.violation(t, worst)
	v.Name, v.Between = prefix+name+r.inPhase(v.Node), !t.atNodes.fails()
	if !v.Between {
		v.Excess = max(v.Excess, t.atNodes.excess())
	}
	r.verdict.Violations = append(r.verdict.Violations, v)
	return true
}

// inPhase ends the name of what happens at a node, where the problem has phases.
func (r *report) inPhase(node int) string {
	if name := r.instance.Phases[r.instance.Mesh.PhaseOf(node)].Name; name != "" {
		return " in phase " + strings.TrimPrefix(name, "phase ")
	}
	return ""
}

// addWithMargin is add for a thing that may have a margin.
func (r *report) addWithMargin(t *tally, prefix, name string) {
	r.add(t, prefix, name)
	if f := &t.tightest; f.amount >= -t.near {
		r.verdict.Margins = append(r.verdict.Margins, Margin{
			Name: prefix + name + r.inPhase(f.Node), Room: 0 - f.amount, Time: r.timeOf(f.Place), Allowed: f.allowed,
			Equality: t.equality, Kind: t.kind, Index: t.index, Phase: r.instance.Mesh.PhaseOf(f.Node),
		})
	}
}

// require reports a thing that is judged once, at a node.
func (r *report) require(kind Kind, index int, prefix, name string, f finding) {
	if f.fails() {
		t := newTally(kind, index, 0)
		t.see(f, false)
		r.add(&t, prefix, name)
	}
}
