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

// followApproaches gives rows to a part's closest approaches to the given obstacles, along its poses in step k.
// A sample whose approach has gone stays, at its time and with plain contacts.
func (c *collisions) followApproaches(k, part int, poses []geom.Pose, near []int) {
	c.followed, c.approaches = c.followed[:0], c.approaches[:0]
	for i, s := range c.samples.inStep(k) {
		if s.closest && s.a == part {
			s.closest = false
			c.followed = append(c.followed, i)
		}
	}
	for _, o := range near {
		c.approaches = c.world().Approaches(part, poses, o, approachShare*c.options.Margin, c.approaches)
	}
	for i := range c.approaches {
		a := &c.approaches[i]
		fraction := a.At / float64(len(poses)-1)
		if !(closestSamples < fraction && fraction < 1-closestSamples) {
			continue
		}
		if s := c.sampleFor(a, k, fraction); s != nil {
			s.fraction = fraction
			s.excess = -a.Distance
			s.approach = a.Contact
			s.closest = true
			s.travel = poses[len(poses)-1].Center.Sub(poses[0].Center)
		}
	}
}

// sampleFor returns the sample that is to move to an approach, or nil if the rows that are there stand for it well
// enough. Then they stay as they are, so that the iterations can converge. An active sample never moves,
// lest the path see-saw about it.
func (c *collisions) sampleFor(a *geom.Approach, k int, fraction float64) *sample {
	key := sampleKey{collision, k, a.Contact.Part, a.Contact.Obstacle}
	if s := c.takeFollowed(key, fraction); s != nil {
		s.closest = math.Abs(s.excess+a.Distance) <= ignoredExcess(c.allowed(key), 0, 0, c.nlp.Instance.Coarse())
		if s.closest {
			return nil
		}
		if s.idle > 0 {
			return s
		}
	}
	count := 0
	for _, s := range c.samples.inStep(k) {
		if s.sampleKey == key && s.fraction > 0 {
			count++
		}
	}
	if count >= mostSamples {
		return nil
	}
	return c.samples.add(key, fraction, geom.Vec{})
}

// takeFollowed removes from the followed samples the one with a key that is nearest to a fraction, and returns it.
func (c *collisions) takeFollowed(key sampleKey, fraction float64) (nearest *sample) {
	place := 0
	for at, i := range c.followed {
		s := &c.samples.list[i]
		if s.sampleKey == key && (nearest == nil ||
			math.Abs(s.fraction-fraction) < math.Abs(nearest.fraction-fraction)) {
			nearest, place = s, at
		}
	}
	if nearest != nil {
		c.followed = slices.Delete(c.followed, place, place+1)
	}
	return nearest
}

// TouchesBetweenNodes reports whether an obstacle holds the path anywhere between two nodes. The Hessian
// leaves out the curvature of such a row.
func (n *NLP) TouchesBetweenNodes() bool {
	set := &n.generated.samples
	return slices.ContainsFunc(set.list, func(s sample) bool {
		return s.condition == collision && s.fraction > 0 && set.active(&s, n.Y)
	})
}
