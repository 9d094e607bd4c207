package verify

import (
	"math"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
)

// The control of a piece's length follows Hairer, Nørsett and Wanner, Solving Ordinary
// Differential Equations I, section II.4. To the estimate from samples it adds one from
// intervals, which sees the poles, switches and narrow peaks that lie between the samples.
const (
	safety = 0.9
	// A piece shrinks and grows within these, and by roughShrink where only the intervals object.
	// They are not powers of two, so that pieces do not end on the same round fraction for ever.
	mostShrink, roughShrink, mostGrowth = 0.11, 0.45, 5
	// leastShare is the least share of a step's tolerance that a piece gets, however short.
	leastShare = 1.0 / 64
	// longestBlind limits a piece where there are no intervals: for a Go function, and after
	// mostRoughTrials, by which they are taken to be too loose to be of use.
	longestBlind, longestAfterRough = 0.25, 1.0 / 32
	mostRoughTrials                 = 4000
	// mostTrials limits a run. It falls once the verdict is known, and again once a run is undefined.
	mostTrials, failingTrials, lostTrials = 20000, 2000, 200
	// grossDefect is a multiple of its allowance, beyond which a defect makes the verdict plain.
	// The other steps are then integrated less exactly, by the same factor.
	grossDefect = 1000
	// A check in overtime takes clearDefect for that.
	clearDefect = 10
	// A run turns to the implicit method after stiffPieces unstable ones, if it needs more than
	// stiffRemainder such.
	stiffPieces, stiffRemainder = 3, 20
	// poleShare is the share of its typical change by which an entry may move in the shortest
	// piece. A bounded rate moves it by far less, and a pole by about its residue.
	poleShare = 1e-9
)

// shortest returns the least length of the run's next piece: some hundreds of roundings of its start.
func (r *run) shortest() float64 { return 1e-13*r.reached + 1e-18 }

func (r *run) chooseLength(external bool) {
	r.trials++
	if r.trials > mostRoughTrials {
		r.length = min(r.length, longestAfterRough)
	} else if external {
		r.length = min(r.length, longestBlind)
	}
	// A piece stretches a little to reach the end.
	r.length = max(r.length, r.shortest())
	if r.reached+1.01*r.length >= r.Fraction {
		r.length = r.Fraction - r.reached
	}
}

// control accepts or rejects the piece that a run has tried in a lane, and chooses the next.
func (in *integrator) control(r *run, lane int, by method) {
	b := &in.batch
	worst := 0.0
	for j := range r.change {
		ratio := math.Abs(b.errors[j][lane]) / in.tolerance(r, j, lane)
		if !num.Finite(ratio + b.to[j][lane]) {
			ratio = math.Inf(1)
		}
		if ratio > worst {
			worst, r.culprit = ratio, j
		}
	}
	// The shortest piece is taken with the error that it has, as at a jump, if it holds no pole.
	enclosed, last := r.trials <= mostRoughTrials && !in.failing, r.length <= 2*r.shortest()
	factor := float64(mostGrowth)
	accepted := worst <= 1 || last && enclosed && num.Finite(worst) && !b.phase.externalRate[r.culprit]
	if worst > 1 || r.length < r.Fraction-r.reached {
		factor = num.Clamp(safety*math.Exp(-math.Log(worst)/by.order()), mostShrink, mostGrowth)
	}
	enclosed = enclosed && !b.phase.rates.polynomial
	judged := in.visit != nil && !in.instance.NodesOnly && (!in.timer.late() || !in.failing)
	if accepted && (enclosed || judged) {
		piece := in.layOut(r.Node, span{r.reached, r.reached + r.length})
		for j := range in.instance.NX {
			origin := piece.curves[j][0]
			piece.curves[j] = by.curve(b, j, lane)
			piece.curves[j][0] += origin
		}
		if enclosed && in.rough(r, lane, last) {
			factor, accepted = roughShrink, false
		}
	}

	switch {
	case accepted:
		if judged {
			in.visit(&in.piece)
		}
		if r.rejected {
			factor = min(factor, 1)
		}
		in.accept(r, lane, by)
	case last:
		in.giveUp(r, undefined)
	}
	r.length, r.rejected = r.length*factor, !accepted
	if r.outcome <= stiff {
		in.limitTrials(r)
	}
}

// rough reports whether the rates may do something along the piece that its samples did not show.
func (in *integrator) rough(r *run, lane int, shortest bool) bool {
	b := &in.batch
	rates, time := b.rates.enclose(&in.piece, whole), r.length*b.dt[lane]
	for j := range r.change {
		if b.phase.externalRate[j] || time == 0 || rates.Out(j).Rough == 0 ||
			time*rates.Out(j).Rough <= in.tolerance(r, j, lane) {
			continue
		}
		// What is still unbounded over the shortest piece is a pole, or the likes of x/|x|.
		moved := math.Abs(b.to[j][lane]-r.change[j]) + math.Abs(b.errors[j][lane])
		if !shortest || math.IsInf(rates.Out(j).Rough, 1) && moved > poleShare*(in.sizes[j]+math.Abs(r.change[j])) {
			r.culprit = j
			return true
		}
	}
	return false
}

func (in *integrator) accept(r *run, lane int, by method) {
	b := &in.batch
	for j := range r.change {
		r.change[j], r.errors[j] = b.to[j][lane], r.errors[j]+math.Abs(b.errors[j][lane])
	}
	if r.length >= r.Fraction-r.reached {
		r.outcome, in.failing = finished, in.failing || in.visit != nil && in.gross(r)
		return
	}
	r.reached += r.length
	if r.Fraction-r.reached > stiffRemainder*r.length && by.unstable(b, in, lane) {
		r.unstable++
		if r.unstable >= stiffPieces {
			r.outcome = stiff
		}
	}
}

// gross reports whether a whole step ends far from the next node.
func (in *integrator) gross(r *run) bool {
	p := in.instance
	from := p.Mesh.Node(in.z, r.Node)
	to := p.Mesh.Node(in.z, r.Node+1)
	limit := float64(grossDefect)
	if in.timer.late() {
		limit = clearDefect
	}
	for j := range p.NX - p.Integrals {
		if math.Abs(r.change[j]-(to[j]-from[j])) > limit*in.allowances.loose[j].Node {
			return true
		}
	}
	return false
}

func (in *integrator) limitTrials(r *run) {
	switch {
	case in.visit != nil && in.lost && r.trials > lostTrials:
		in.giveUp(r, abandoned)
	case r.trials > mostTrials || in.failing && r.trials > failingTrials:
		in.giveUp(r, undefined)
	}
}

func (in *integrator) giveUp(r *run, why outcome) {
	r.outcome, in.lost = why, in.lost || !r.perturbed
	for j := range r.change {
		r.change[j] = math.NaN()
	}
}

// substeps returns the number of Euler or discrete steps from one node to the next.
func (in *integrator) substeps() int {
	const stretch, most = 1.3, 16 // each may be a little longer than the fixed step
	switch p := in.instance; {
	case !p.Coarse() || p.Integrator == ocp.Continuous:
		return 1
	case in.coarseSubsteps > 0:
		return in.coarseSubsteps
	default:
		return int(num.Clamp(num.OrZero(math.Ceil(p.Mesh.Dt(in.z, 0)/p.Step/stretch)), 1, most))
	}
}
