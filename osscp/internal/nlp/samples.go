package nlp

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// condition names a kind of inequality, and says what a and b mean in its sampleKey.
type condition uint8

const (
	collision   condition = iota // part a and obstacle b
	normCut                      // cut a of the phase, at a node
	domainGuard                  // guard a of the phase, at a node
	pathRow                      // row a of the phase's first group, between nodes
	edgeRow                      // one side of one corner, by b, of edge a of the phase
	stateBound                   // state a between nodes, from above if b is 1 and from below at −1
	conditions                   // their number
)

// sampleKey says which inequality is imposed, and in the step from which node.
type sampleKey struct {
	condition condition
	k, a, b   int
}

// sample is one time at which an inequality is imposed. It has one row, or for a collision
// one for each contact.
type sample struct {
	sampleKey
	// fraction is how far into step k it is. Zero is the node.
	fraction float64
	// travel is the direction in which a part moves there.
	travel geom.Vec
	// stuck says that its step is deep in a zone, though it has had a row there, or has converged.
	stuck bool
	// approach, where closest is set, is the one row of a sample that follows a closest approach.
	approach geom.Contact
	closest  bool
	crossing crossing
	// excess is the largest value of its rows, and idle counts the iterations since one
	// was last active.
	excess float64
	idle   int
	// first and count give its rows within the block. next is another sample in the step, or −1.
	first, count, next int
}

// sampleSet holds the samples that have generated rows.
type sampleSet struct {
	list []sample
	// heads holds the first sample of each node, or −1.
	heads []int
	// firstRow is the NLP's first generated row.
	firstRow int
	// contacts has an entry for each row, which is zero but for a collision.
	contacts []geom.Contact
	// oldContacts and oldY are the rows before the last update, to carry the multipliers over.
	oldContacts []geom.Contact
	oldY        []float64
}

const (
	// idleLimit is how many iterations a sample outlives its last active row, which keeps a
	// row that comes and goes from being dropped each time.
	idleLimit = 3
	// closestSamples is the least distance between two samples of one thing, in steps. Rows
	// that are closer are nearly parallel.
	closestSamples = 1.0 / 512
	// deepExcess is the multiple of what gets no row, beyond which a point is deep in a zone.
	deepExcess = 100
	// mostSamples limits the samples of one thing in one step.
	mostSamples = 12
)

func (set *sampleSet) reset(firstRow, nodes int) {
	set.firstRow, set.list, set.contacts = firstRow, set.list[:0], set.contacts[:0]
	set.heads = num.Resize(set.heads, nodes)
	set.link()
}

// link lists the samples by their node.
func (set *sampleSet) link() {
	for k := range set.heads {
		set.heads[k] = -1
	}
	for i := range set.list {
		s := &set.list[i]
		s.next, set.heads[s.k] = set.heads[s.k], i
	}
}

// inStep yields the samples at node k and in the step from it, the newest first, with their indices.
func (set *sampleSet) inStep(k int) iter.Seq2[int, *sample] {
	return func(yield func(int, *sample) bool) {
		for i := set.heads[k]; i >= 0; i = set.list[i].next {
			if !yield(i, &set.list[i]) {
				return
			}
		}
	}
}

// rowsOf returns a sample's part of a vector that has an entry for each row of the NLP.
func (set *sampleSet) rowsOf(s *sample, v []float64) []float64 {
	return v[set.firstRow+s.first:][:s.count]
}

func (set *sampleSet) add(key sampleKey, fraction float64, travel geom.Vec) *sample {
	set.list = append(set.list, sample{sampleKey: key, fraction: fraction, travel: travel, next: set.heads[key.k]})
	set.heads[key.k] = len(set.list) - 1
	return &set.list[len(set.list)-1]
}

// addAtNode adds a sample at a node, unless it is there already.
func (set *sampleSet) addAtNode(key sampleKey) { set.addAt(key, 0) }

// addAt is the same for any fraction of a step.
func (set *sampleSet) addAt(key sampleKey, fraction float64) {
	for _, s := range set.inStep(key.k) {
		if s.sampleKey == key && s.fraction == fraction {
			return
		}
	}
	set.add(key, fraction, geom.Vec{})
}

// addInStep adds a sample for a violation that exceeds the ends of its step, and the samples that are there,
// by more than ignored. Old ones stay, so that the path cannot see-saw about the newest.
func (set *sampleSet) addInStep(v violation, ignored float64) {
	if v.excess <= max(v.ends, 0)+ignored {
		return
	}
	count, stuck := 0, v.excess > deepExcess*ignored
	for _, s := range set.inStep(v.k) {
		if s.sampleKey != v.sampleKey || s.fraction == 0 {
			continue
		}
		s.stuck = stuck
		count++
		if count == mostSamples || v.excess < s.excess+ignored || math.Abs(s.fraction-v.fraction) < closestSamples {
			return
		}
	}
	set.add(v.sampleKey, v.fraction, v.travel).stuck = count > 0 && stuck
}

// dropIdle notes the values c and the multipliers y of the samples' rows, and drops those that have long been inactive.
func (set *sampleSet) dropIdle(c, y []float64, options RowOptions) {
	for i := range set.list {
		s := &set.list[i]
		s.idle++
		s.excess, s.stuck = math.Inf(-1), false
		for row, value := range set.rowsOf(s, c) {
			s.excess = max(s.excess, value)
			if set.rowsOf(s, y)[row] != 0 || value > 0 {
				s.idle = 0
			}
		}
	}
	set.list = slices.DeleteFunc(set.list, func(s sample) bool {
		// An obstacle near a node would only be added again.
		near := s.condition == collision && s.fraction == 0 && s.excess >= -2*options.Margin
		return s.idle > idleLimit && !options.KeepAll && !near
	})
}

// retireRows makes the rows, whose multipliers are in y, the old ones.
func (set *sampleSet) retireRows(y []float64) {
	set.oldContacts, set.contacts = set.contacts, set.oldContacts[:0]
	set.oldY = append(set.oldY[:0], y[set.firstRow:]...)
}

// price returns the cost that one unit of a thing's excess saves in a step: the multipliers of its rows there.
func (set *sampleSet) price(key sampleKey) (sum float64) {
	for _, s := range set.inStep(key.k) {
		if s.sampleKey == key {
			sum += floats.Sum(set.oldY[s.first:][:s.count])
		}
	}
	return sum
}

// active reports whether any row of a sample has a multiplier in y.
func (set *sampleSet) active(s *sample, y []float64) bool {
	return slices.ContainsFunc(set.rowsOf(s, y), func(y float64) bool { return y != 0 })
}

// eachActiveRow visits the rows of one condition at the nodes of a range that have a multiplier in y.
func (set *sampleSet) eachActiveRow(r eval.Range, c condition, y []float64, visit func(s *sample, row int, y float64)) {
	for k := r.First; k < r.First+r.N; k++ {
		for _, s := range set.inStep(k) {
			if s.fraction > 0 || s.condition != c {
				continue
			}
			for i, multiplier := range set.rowsOf(s, y) {
				if multiplier != 0 {
					visit(s, s.first+i, multiplier)
				}
			}
		}
	}
}
