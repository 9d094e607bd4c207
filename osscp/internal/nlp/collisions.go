package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// collisions keeps the parts out of the obstacles. A part and an obstacle get rows where they are
// near each other: one for each geom.Contact, with the value −Gap.
type collisions struct {
	generator
	// padded is the world with a margin of standoff, if that is not zero.
	padded   geom.World
	standoff float64
	// jacobians holds the entries of the Body's Jacobian, node by node.
	jacobians []float64

	// pose is that of one sample's part, and byPose the derivatives of a gap by its entries.
	pose, byPose geom.Pose
	// weights holds the derivatives of one row by its part's outputs of the Body.
	weights []float64
	// across holds the gradient of a center along a direction across the normal.
	across     []float64
	atNodes    []geom.Pose
	nearby     []int
	approaches []geom.Approach
	// followed lists the samples of one step that were closest approaches.
	followed []int
}

// standoffShare is the share of the Margin that a point keeps from boxes, polygons and maps. The check allows it next
// to no depth in them, and the rows between nodes are not as exact as that.
const standoffShare = 1e-3

func (n *NLP) hasObstacles() bool { return len(n.Instance.World.Obstacles) > 0 }

// world returns the world as the rows see it.
func (c *collisions) world() *geom.World {
	if c.standoff > 0 {
		return &c.padded
	}
	return &c.nlp.Instance.World
}

// chooseStandoff fixes the standoff for a solve.
func (c *collisions) chooseStandoff() {
	p := c.nlp.Instance
	if c.standoff == 0 && c.options.PushAcross && p.World.Sharp() && p.WorldTolerance == 0 && !p.NodesOnly {
		c.padded, c.standoff = p.World, standoffShare*c.options.Margin
		c.padded.Margin = c.standoff
	}
}

// allowed returns the depth in an obstacle of the rows' world that the check allows a part.
func (c *collisions) allowed(key sampleKey) float64 {
	return c.sweep.allowed().InObstacle(key.a, key.b) + c.standoff
}

func (c *collisions) tabulate(p *Point) {
	n, f := c.nlp, c.nlp.Model.Body.Function
	p.poses = p.poses[:0]
	if !n.hasObstacles() {
		return
	}
	p.poses = num.Resize(p.poses, (n.Mesh.Last+1)*f.Outputs())
	for _, r := range n.Batch.Nodes {
		n.Batch.Tabulate(p.Z, r, f.Value, 0, f.Outputs(), p.poses, f.Outputs())
	}
}

func (c *collisions) tabulateJacobians(z []float64) {
	n, f := c.nlp, c.nlp.Model.Body.Function
	if !n.hasObstacles() {
		return
	}
	entries := len(f.JacobianEntries)
	c.jacobians = num.Resize(c.jacobians, (n.Mesh.Last+1)*entries)
	for _, r := range n.Batch.Nodes {
		n.Batch.Tabulate(z, r, f.Jacobian, f.Outputs(), entries, c.jacobians, entries)
	}
}

// poseAtNode reads a part's pose at node k.
func (c *collisions) poseAtNode(p *Point, part, k int, pose *geom.Pose) {
	body := &c.nlp.Model.Body
	body.readPose(part, p.poses[k*body.Function.Outputs():], pose)
}

// travelInStep returns how far a part moves in the step from node k.
func (c *collisions) travelInStep(p *Point, part, k int) geom.Vec {
	var from, to geom.Pose
	c.poseAtNode(p, part, k, &from)
	c.poseAtNode(p, part, k+1, &to)
	return to.Center.Sub(from.Center)
}

// relativeTravel returns how far a part moves between two poses, as an obstacle sees it.
func relativeTravel(from, to *geom.Pose, o *geom.Obstacle) geom.Vec {
	travel := to.Center.Sub(from.Center)
	if o.Motion != nil {
		travel = travel.Sub(o.At(to.Time).Center.Sub(o.At(from.Time).Center))
	}
	return travel
}

// near returns the obstacles that a part may come within margin of, at the poses. The list
// lasts until the next call.
func (c *collisions) near(part int, poses []geom.Pose, margin float64) []int {
	world, bounds := c.world(), geom.Around(poses[0].Center)
	for i := 1; i < len(poses); i++ {
		bounds.Include(poses[i].Center)
	}
	from, to := poses[0].Time, poses[len(poses)-1].Time
	c.nearby = world.NearDuring(bounds, from, to, margin+world.Parts[part].Reach(), c.nearby[:0])
	return c.nearby
}

// pinsDown reports whether a variable places a planar vehicle that is pressed against an obstacle. Then a final
// value that is just missed shows a tight squeeze, and not that it is redundant.
func (c *collisions) pinsDown(variable int) bool {
	places := func(e eval.Entry) bool { return e.Col == variable }
	return c.nlp.Instance.World.Dim == 2 && slices.ContainsFunc(c.samples.list, func(s sample) bool {
		return s.condition == collision && c.samples.active(&s, c.nlp.Y) &&
			slices.ContainsFunc(c.nlp.Model.Body.support(s.a), places)
	})
}

// nodesPerQuery is the number of nodes that share one search for nearby obstacles.
const nodesPerQuery = 4

// findAtNodes adds a sample wherever a part is within margin of an obstacle at a node.
func (c *collisions) findAtNodes(p *Point, margin float64) {
	if !c.nlp.hasObstacles() {
		return
	}
	c.atNodes = num.Resize(c.atNodes, c.nlp.Mesh.Last+1)
	for part := range c.nlp.Model.Body.parts {
		for k := range c.atNodes {
			c.poseAtNode(p, part, k, &c.atNodes[k])
		}
		for first := 0; first < len(c.atNodes); first += nodesPerQuery {
			poses := c.atNodes[first:min(first+nodesPerQuery, len(c.atNodes))]
			for _, o := range c.near(part, poses, margin) {
				for i := range poses {
					key := sampleKey{collision, first + i, part, o}
					if c.world().Distance(part, &poses[i], o) < margin && !c.decided(key) {
						c.samples.addAtNode(key)
					}
				}
			}
		}
	}
}

// decided reports whether the given values at an end settle a pair's distance.
func (c *collisions) decided(key sampleKey) bool {
	n := c.nlp
	if key.k == 0 { // where the time is zero
		return n.decided(0, n.Model.Body.support(key.a))
	}
	return key.k == n.Mesh.Last && n.decided(key.k, c.support(key))
}

// findInStep considers the deepest point of each part in each obstacle, along one lane of the sweep.
func (c *collisions) findInStep(k, lane int) {
	if !c.nlp.hasObstacles() {
		return
	}
	world := c.world()
	for part := range world.Parts {
		poses := c.sweep.posesOf(lane, part)
		last := len(poses) - 1
		var near []int
		if c.options.PushAcross && last > 1 {
			near = c.near(part, poses, approachShare*c.options.Margin)
			c.followApproaches(k, part, poses, near)
		} else { // the paper's methods have rows only for what fails
			near = c.near(part, poses, 0)
		}
		for _, o := range near {
			at, distance := world.Deepest(part, poses, o)
			if !(distance < 0) {
				continue
			}
			ends := min(world.Distance(part, &poses[0], o), world.Distance(part, &poses[last], o))
			piece := min(int(at), last-1)
			travel := relativeTravel(&poses[piece], &poses[piece+1], &world.Obstacles[o])
			v := violation{sampleKey{collision, k, part, o}, at / float64(last), -distance, -ends, travel}
			if v.inside() {
				c.consider(v, c.allowed(v.sampleKey))
			}
		}
	}
}
