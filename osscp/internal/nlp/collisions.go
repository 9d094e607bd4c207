package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// A part and an obstacle get rows where they are near each other: one for each geom.Contact,
// with the value −Gap.

type collisionMemory struct {
	// pose is that of one sample's part, and byPose the derivatives of a gap by its entries.
	pose, byPose geom.Pose
	// weights holds the derivatives of one row by its part's outputs of the Body.
	weights []float64
	// across holds the gradient of a center along a direction across the normal.
	across  []float64
	atNodes []geom.Pose
	// swept holds the poses along a batch of steps: by lane, then part, then sample.
	swept      []geom.Pose
	near       []int
	approaches []geom.Approach
	// followed lists the samples of one step that were closest approaches.
	followed []int
	// padded is the world with a margin of standoff, if that is not zero.
	padded   geom.World
	standoff float64
}

// standoffShare is the share of the Margin that a point keeps from polygons and maps. The check allows it next to no
// depth in them, and the rows between nodes are not as exact as that.
const standoffShare = 1e-3

// world returns the world as the rows see it.
func (g *Generated) world() *geom.World {
	if g.collisions.standoff > 0 {
		return &g.collisions.padded
	}
	return &g.nlp.Instance.World
}

// chooseStandoff fixes the standoff for a solve.
func (g *Generated) chooseStandoff() {
	if p, c := g.nlp.Instance, &g.collisions; c.standoff == 0 && g.PushAcross && p.World.Sharp() && p.WorldTolerance == 0 && !p.NodesOnly {
		c.padded, c.standoff = p.World, standoffShare*g.Margin
		c.padded.Margin = c.standoff
	}
}

func (n *NLP) hasObstacles() bool { return len(n.Instance.World.Obstacles) > 0 }

func (g *Generated) tabulatePoses(p *Point) {
	n, f := g.nlp, g.nlp.Model.Body.Function
	if p.poses = p.poses[:0]; n.hasObstacles() {
		p.poses = num.Resize(p.poses, (n.Mesh.Last+1)*f.Outputs())
		for _, r := range n.Batch.Nodes {
			n.Batch.Tabulate(p.Z, r, f.Value, 0, f.Outputs(), p.poses, f.Outputs())
		}
	}
}

// poseOutputs returns the Body's outputs at node k.
func (g *Generated) poseOutputs(p *Point, k int) []float64 {
	return p.poses[k*g.nlp.Model.Body.Function.Outputs():]
}

// near returns the obstacles that a part may come within margin of, at the poses. The list
// lasts until the next call.
func (g *Generated) near(part int, poses []geom.Pose, margin float64) []int {
	world, bounds := g.world(), geom.Around(poses[0].Center)
	for i := 1; i < len(poses); i++ {
		bounds.Include(poses[i].Center)
	}
	g.collisions.near = world.NearDuring(bounds, poses[0].Time, poses[len(poses)-1].Time, margin+world.Parts[part].Reach(), g.collisions.near[:0])
	return g.collisions.near
}

// pinsDown reports whether a variable places a planar vehicle that is pressed against an obstacle. Then a final value that is
// just missed shows a tight squeeze, and not that it is redundant.
func (g *Generated) pinsDown(variable int) bool {
	return g.nlp.Instance.World.Dim == 2 && slices.ContainsFunc(g.samples, func(s sample) bool {
		return s.condition == collision && g.pressed(&s) &&
			slices.ContainsFunc(g.nlp.Model.Body.support(s.a), func(e eval.Entry) bool { return e.Col == variable })
	})
}

func (g *Generated) pressed(s *sample) bool {
	return slices.ContainsFunc(g.nlp.Y[g.first+s.first:][:s.count], func(y float64) bool { return y != 0 })
}

// nodesPerQuery is the number of nodes that share one search for nearby obstacles.
const nodesPerQuery = 4

// findCollisions adds a sample wherever a part is within margin of an obstacle at a node.
func (g *Generated) findCollisions(p *Point, margin float64) {
	n, c, body := g.nlp, &g.collisions, &g.nlp.Model.Body
	c.atNodes = num.Resize(c.atNodes, n.Mesh.Last+1)
	for part := 0; part < len(body.parts) && n.hasObstacles(); part++ {
		for k := range c.atNodes {
			body.readPose(part, g.poseOutputs(p, k), &c.atNodes[k])
		}
		for first := 0; first <= n.Mesh.Last; first += nodesPerQuery {
			poses := c.atNodes[first:min(first+nodesPerQuery, n.Mesh.Last+1)]
			for _, o := range g.near(part, poses, margin) {
				for i := range poses {
					if key := (sampleKey{collision, first + i, part, o}); g.world().Distance(part, &poses[i], o) < margin && !g.decidedPair(key) {
						g.addAtNode(key)
					}
				}
			}
		}
	}
}

// decidedPair reports whether the given values at an end settle a pair's distance.
func (g *Generated) decidedPair(key sampleKey) bool {
	if n := g.nlp; key.k == 0 { // where the time is zero
		return n.decided(0, n.Model.Body.support(key.a))
	}
	return key.k == g.nlp.Mesh.Last && g.nlp.decided(key.k, g.collisionSupport(&sample{sampleKey: key}))
}

// recordPoses notes the poses at one point of a sweep over n lanes.
func (g *Generated) recordPoses(point, n int) {
	body := &g.nlp.Model.Body
	m := g.nlp.Batch.Run(body.Function.Value, n)
	for lane := range n {
		for part := range body.parts {
			body.ReadLane(part, m, lane, &g.sweptPoses(lane, part)[point])
		}
	}
}

func (g *Generated) sweptPoses(lane, part int) []geom.Pose {
	points := g.between.pieces + 1
	return g.collisions.swept[(lane*len(g.nlp.Model.Body.parts)+part)*points:][:points]
}

// findCollisionsInStep considers the deepest point of each part in each obstacle, along one
// lane of a sweep.
func (g *Generated) findCollisionsInStep(k, lane int) {
	world := g.world()
	for part := range world.Parts {
		poses := g.sweptPoses(lane, part)
		last := len(poses) - 1
		follows, within := g.PushAcross && last > 1, 0.0 // the paper's methods have rows only for what fails
		if follows {
			within = approachShare * g.Margin
		}
		near := g.near(part, poses, within)
		if follows {
			g.followApproaches(k, lane, part, near)
		}
		for _, o := range near {
			if at, distance := world.Deepest(part, poses, o); distance < 0 {
				ends := min(world.Distance(part, &poses[0], o), world.Distance(part, &poses[last], o))
				piece := min(int(at), last-1)
				travel := poses[piece+1].Center.Sub(poses[piece].Center)
				if obstacle := &world.Obstacles[o]; obstacle.Motion != nil {
					travel = travel.Sub(obstacle.At(poses[piece+1].Time).Center.Sub(obstacle.At(poses[piece].Time).Center))
				}
				g.consider(sampleKey{collision, k, part, o}, lane, at/float64(last), -distance, -ends, travel)
			}
		}
	}
}

// poseOf returns the pose of a sample's part, until the next call.
func (g *Generated) poseOf(p *Point, s *sample, at location) *geom.Pose {
	if body := &g.nlp.Model.Body; at.lane < 0 {
		body.readPose(s.a, g.poseOutputs(p, s.k), &g.collisions.pose)
	} else {
		body.ReadLane(s.a, at.poses, at.lane, &g.collisions.pose)
	}
	return &g.collisions.pose
}

func (g *Generated) appendContacts(contacts []geom.Contact, p *Point, s *sample, at location) []geom.Contact {
	if s.closest {
		return append(contacts, s.approach)
	}
	n, travel := g.nlp, s.travel
	if start := n.Model.Body.start[s.a]; s.fraction == 0 {
		before, after := g.poseOutputs(p, max(s.k-1, 0)), g.poseOutputs(p, min(s.k+1, n.Mesh.Last))
		for axis := range n.Instance.World.Dim {
			travel[axis] = after[start+axis] - before[start+axis]
		}
	}
	if o := &n.Instance.World.Obstacles[s.b]; o.Motion != nil && s.fraction == 0 { // as the obstacle sees it
		time := n.Model.Body.time()
		travel = travel.Sub(o.At(g.poseOutputs(p, min(s.k+1, n.Mesh.Last))[time]).Center.Sub(o.At(g.poseOutputs(p, max(s.k-1, 0))[time]).Center))
	}
	return g.world().Contacts(s.a, g.poseOf(p, s, at), s.b, travel, g.PushAcross, contacts)
}

// collisionSupport returns what the rows of a sample at a node depend on.
func (g *Generated) collisionSupport(s *sample) []eval.Entry {
	if g.nlp.Instance.World.Obstacles[s.b].Motion != nil {
		return g.nlp.Model.Body.timed[s.a]
	}
	return g.nlp.Model.Body.support(s.a)
}

func (g *Generated) evaluateCollision(p *Point, s *sample, at location, c []float64) {
	pose := g.poseOf(p, s, at)
	for i := range c {
		c[i] = -g.world().Gap(&g.contacts[s.first+i], pose, &g.collisions.byPose)
	}
}

// poseWeights returns the derivatives of a row by its part's outputs of the Body.
func (g *Generated) poseWeights(p *Point, s *sample, row int, at location) []float64 {
	world, c := g.world(), &g.collisions
	world.Gap(&g.contacts[row], g.poseOf(p, s, at), &c.byPose)
	c.weights = append(c.weights[:0], c.byPose.Center[:world.Dim]...)
	for i := range g.nlp.Model.Body.parts[s.a].Axes {
		c.weights = append(c.weights, c.byPose.Axes[i][:world.Dim]...)
	}
	for i := range c.weights {
		c.weights[i] = -c.weights[i]
	}
	return c.weights
}

func (g *Generated) collisionGradient(p *Point, s *sample, row int, at location, gradient []float64) {
	from, weights := g.nlp.Model.Body.start[s.a], g.poseWeights(p, s, row, at)
	g.addOutputGradients(s, at, from, weights, gradient)
	if byTime := -g.collisions.byPose.Time; byTime != 0 {
		g.addOutputGradients(s, at, g.nlp.Model.Body.time(), []float64{byTime}, gradient)
	}
}

// addOutputGradients adds the gradients of the Body's outputs from one on, each with its weight.
func (g *Generated) addOutputGradients(s *sample, at location, from int, weights, gradient []float64) {
	f := g.nlp.Model.Body.Function
	for e := f.RowStart[from]; e < f.RowStart[from+len(weights)]; e++ {
		var derivative float64
		if at.lane < 0 {
			derivative = g.rows.poseJacobians[s.k*len(f.JacobianEntries)+e]
		} else {
			derivative = at.poses.Out(f.Outputs() + e)[at.lane]
		}
		gradient[f.JacobianEntries[e].Col] += weights[f.JacobianEntries[e].Row-from] * derivative
	}
}

func (g *Generated) addCollisionHessian(p *Point, r eval.Range) {
	n, body, active := g.nlp, &g.nlp.Model.Body, false
	n.weights = num.Zeroed(n.weights, body.Function.Outputs())
	g.eachActiveRow(r, collision, func(s *sample, row int, y float64) {
		weights := g.poseWeights(p, s, row, atNode)
		for j, weight := range weights {
			n.weights[body.start[s.a]+j][s.k-r.First] += y * weight
		}
		g.addSurfaceCurvature(s, y*g.world().Bend(&g.contacts[row], &g.collisions.pose))
		active = true
	})
	if f := body.Function; active && len(f.HessianEntries) > 0 {
		n.Batch.LoadRange(p.Z, r)
		n.Hessian.AddOutputs(n.Batch.Run(f.Hessian, r.N, n.weights), f.HessianEntries, r)
	}
}

// addSurfaceCurvature adds the Hessian of the distance from a round surface: −curvature·ddᵀ for
// each direction d across the normal, in the part's center as the obstacle sees it.
func (g *Generated) addSurfaceCurvature(s *sample, curvature float64) {
	n, c, body := g.nlp, &g.collisions, &g.nlp.Model.Body
	world, nv := g.world(), n.Model.Frame.NV
	if curvature == 0 {
		return
	}
	velocity, across := world.Obstacles[s.b].At(c.pose.Time).Velocity, c.byPose.Center.Across()
	for range world.Dim - 1 {
		c.across = num.Zeroed(c.across, nv)
		g.addOutputGradients(s, atNode, body.start[s.a], across[:world.Dim], c.across)
		g.addOutputGradients(s, atNode, body.time(), []float64{-across.Dot(velocity)}, c.across)
		for i, a := range c.across {
			for j := i; j < nv && a != 0; j++ {
				n.Hessian.Add(eval.Entry{Row: i, Col: j}, s.k, -curvature*a*c.across[j])
			}
		}
		across = c.byPose.Center.Cross(across)
	}
}
