package nlp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// A path mostly touches an obstacle between two nodes. A row that is added only once the path has cut a
// corner comes late, and where one corner passes another it has the wrong normal. So each closest approach
// gets a row beforehand, which follows it from one iterate to the next.

// approachShare is the share of the Margin within which a closest approach gets a row.
const approachShare = 0.5

// followApproaches gives rows to a part's closest approaches to the given obstacles, along one lane of a sweep.
// A sample whose approach has gone stays, at its time and with plain contacts.
func (g *Generated) followApproaches(k, lane, part int, near []int) {
	c, poses := &g.collisions, g.sweptPoses(lane, part)
	c.followed, c.approaches = c.followed[:0], c.approaches[:0]
	for i := g.heads[k]; i >= 0; i = g.samples[i].next {
		if s := &g.samples[i]; s.closest && s.a == part {
			s.closest, c.followed = false, append(c.followed, i)
		}
	}
	for _, o := range near {
		c.approaches = g.world().Approaches(part, poses, o, approachShare*g.Margin, c.approaches)
	}
	for i := range c.approaches {
		a := &c.approaches[i]
		if fraction := a.At / float64(len(poses)-1); closestSamples < fraction && fraction < 1-closestSamples {
			if s := g.sampleFor(a, k, lane, fraction); s != nil {
				s.fraction, s.excess, s.approach, s.closest = fraction, -a.Distance, a.Contact, true
				s.travel = poses[len(poses)-1].Center.Sub(poses[0].Center)
			}
		}
	}
}

// sampleFor returns the sample that is to move to an approach, or nil if the rows that are there stand for it well
// enough. Then they stay as they are, so that the iterations can converge. An active sample never moves,
// lest the path see-saw about it.
func (g *Generated) sampleFor(a *geom.Approach, k, lane int, fraction float64) *sample {
	c, key := &g.collisions, sampleKey{collision, k, a.Contact.Part, a.Contact.Obstacle}
	tolerance, nearest, count := ignoredShare*g.allowed(key, fraction, lane), -1, 0
	if g.nlp.Instance.Coarse() {
		tolerance *= coarseTolerance
	}
	away := func(i int) float64 { return math.Abs(g.samples[i].fraction - fraction) }
	for at, i := range c.followed {
		if g.samples[i].sampleKey == key && (nearest < 0 || away(i) < away(c.followed[nearest])) {
			nearest = at
		}
	}
	if nearest >= 0 {
		s := &g.samples[c.followed[nearest]]
		c.followed = slices.Delete(c.followed, nearest, nearest+1)
		if s.closest = math.Abs(s.excess+a.Distance) <= tolerance; s.closest {
			return nil
		}
		if s.idle > 0 {
			return s
		}
	}
	for i := g.heads[k]; i >= 0; i = g.samples[i].next {
		if s := &g.samples[i]; s.sampleKey == key && s.fraction > 0 {
			count++
		}
	}
	if count >= mostSamples {
		return nil
	}
	g.add(key, fraction, geom.Vec{})
	return &g.samples[len(g.samples)-1]
}

// TouchesBetweenNodes reports whether an obstacle holds the path anywhere between two nodes. The Hessian
// leaves out the curvature of such a row.
func (n *NLP) TouchesBetweenNodes() bool {
	g := &n.Generated
	return slices.ContainsFunc(g.samples, func(s sample) bool {
		return s.condition == collision && s.fraction > 0 && g.pressed(&s)
	})
}
