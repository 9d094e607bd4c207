package nlp

import (
	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// This file has the values and the derivatives of the collisions' rows.

// poseOf returns the pose of a sample's part, until the next call.
func (c *collisions) poseOf(p *Point, s *sample, at location) *geom.Pose {
	if at.lane < 0 {
		c.poseAtNode(p, s.a, s.k, &c.pose)
	} else {
		c.nlp.Model.Body.ReadLane(s.a, at.poses, at.lane, &c.pose)
	}
	return &c.pose
}

// appendContacts appends one contact for each row that a sample needs.
func (c *collisions) appendContacts(contacts []geom.Contact, p *Point, s *sample, at location) []geom.Contact {
	if s.closest {
		return append(contacts, s.approach)
	}
	travel := s.travel
	if s.fraction == 0 {
		var before, after geom.Pose
		c.poseAtNode(p, s.a, max(s.k-1, 0), &before)
		c.poseAtNode(p, s.a, min(s.k+1, c.nlp.Mesh.Last), &after)
		travel = relativeTravel(&before, &after, &c.nlp.Instance.World.Obstacles[s.b])
	}
	return c.world().Contacts(s.a, c.poseOf(p, s, at), s.b, travel, c.options.PushAcross, contacts)
}

// support returns what the rows of a sample at a node depend on.
func (c *collisions) support(key sampleKey) []eval.Entry {
	if c.nlp.Instance.World.Obstacles[key.b].Motion != nil {
		return c.nlp.Model.Body.timed[key.a]
	}
	return c.nlp.Model.Body.support(key.a)
}

func (c *collisions) describe(s *sample) (Row, []eval.Entry) {
	return Row{Kind: Inequality, Family: c.nlp.collisionFamily()}, c.support(s.sampleKey)
}

func (c *collisions) evaluate(p *Point, s *sample, at location, values []float64) {
	pose := c.poseOf(p, s, at)
	for i := range values {
		values[i] = -c.world().Gap(&c.samples.contacts[s.first+i], pose, &c.byPose)
	}
}

// poseWeights returns the derivatives of a row by its part's outputs of the Body.
func (c *collisions) poseWeights(p *Point, s *sample, row int, at location) []float64 {
	c.world().Gap(&c.samples.contacts[row], c.poseOf(p, s, at), &c.byPose)
	c.weights = c.nlp.Model.Body.appendEntries(c.weights[:0], s.a, &c.byPose)
	for i := range c.weights {
		c.weights[i] = -c.weights[i]
	}
	return c.weights
}

func (c *collisions) differentiate(p *Point, s *sample, row int, at location, gradient []float64) {
	body := &c.nlp.Model.Body
	c.addOutputGradients(s, at, body.start[s.a], c.poseWeights(p, s, row, at), gradient)
	if byTime := -c.byPose.Time; byTime != 0 {
		c.addOutputGradients(s, at, body.time(), []float64{byTime}, gradient)
	}
}

// addOutputGradients adds the gradients of the Body's outputs from one on, each with its weight.
func (c *collisions) addOutputGradients(s *sample, at location, from int, weights, gradient []float64) {
	f := c.nlp.Model.Body.Function
	for e := f.RowStart[from]; e < f.RowStart[from+len(weights)]; e++ {
		var derivative float64
		if at.lane < 0 {
			derivative = c.jacobians[s.k*len(f.JacobianEntries)+e]
		} else {
			derivative = at.poses.Out(f.Outputs() + e)[at.lane]
		}
		gradient[f.JacobianEntries[e].Col] += weights[f.JacobianEntries[e].Row-from] * derivative
	}
}

func (c *collisions) addHessian(p *Point, r eval.Range) {
	n, body, active := c.nlp, &c.nlp.Model.Body, false
	n.weights = num.Zeroed(n.weights, body.Function.Outputs())
	c.samples.eachActiveRow(r, collision, n.Y, func(s *sample, row int, y float64) {
		for j, weight := range c.poseWeights(p, s, row, atNode) {
			n.weights[body.start[s.a]+j][s.k-r.First] += y * weight
		}
		c.addSurfaceCurvature(s, y*c.world().Bend(&c.samples.contacts[row], &c.pose))
		active = true
	})
	if f := body.Function; active && len(f.HessianEntries) > 0 {
		n.Batch.LoadRange(p.Z, r)
		n.Hessian.AddOutputs(n.Batch.Run(f.Hessian, r.N, n.weights), f.HessianEntries, r)
	}
}

// addSurfaceCurvature adds the Hessian of the distance from a round surface: −curvature·ddᵀ for
// each direction d across the normal, in the part's center as the obstacle sees it.
func (c *collisions) addSurfaceCurvature(s *sample, curvature float64) {
	if curvature == 0 {
		return
	}
	n, body, world := c.nlp, &c.nlp.Model.Body, c.world()
	velocity, across := world.Obstacles[s.b].At(c.pose.Time).Velocity, c.byPose.Center.Across()
	for range world.Dim - 1 {
		c.across = num.Zeroed(c.across, n.Model.Frame.NV)
		c.addOutputGradients(s, atNode, body.start[s.a], across[:world.Dim], c.across)
		c.addOutputGradients(s, atNode, body.time(), []float64{-across.Dot(velocity)}, c.across)
		n.AddOuterProduct(s.k, -curvature, c.across)
		across = c.byPose.Center.Cross(across)
	}
}
