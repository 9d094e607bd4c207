package fleet

import (
	"context"
	"math"

	"github.com/osscp/osscp-go/osscp/internal/local/agent"
	"github.com/osscp/osscp-go/osscp/internal/local/sqp"
	"github.com/osscp/osscp-go/osscp/internal/plan/guess"
	"github.com/osscp/osscp-go/osscp/internal/plan/search"
	"github.com/osscp/osscp-go/osscp/internal/verify"
	"github.com/osscp/osscp-go/osscp/internal/world/traffic"
)

// vehicle is a Vehicle with its memory, which one goroutine uses at a time.
type vehicle struct {
	Vehicle
	index int
	// thickness is its share of the size of a pair, and leastSize the size of the smallest that it is in.
	thickness, leastSize float64
	ends                 verify.Ends

	search *search.Search
	// cause says why the world leaves it no way, where that is certain.
	cause  string
	agent  *agent.Agent
	solver sqp.Solver
	fitter guess.Fitter
	// iterations and solves count its work.
	iterations, solves int

	// alone holds its routes with no other vehicle in the world, best first.
	alone []*leg
	// scale is the first scale of its agents, and costScale how much its cost changes over that.
	scale     []float64
	costScale float64
	// price is what a unit of distance costs it, and speed how fast it goes.
	price, speed float64
}

// leg is one vehicle's part of a plan. Its trajectory does not change.
type leg struct {
	agent.Outcome
	path *traffic.Path
	// unrounded is its cost before the duration became a whole number of fixed steps.
	unrounded float64
	followed  *verify.Vehicle
	// letdowns counts the trials that took it as a route, and came to no plan.
	letdowns int
}

func (v *vehicle) open(config search.Config) error {
	solver, err := config.NewSolver(true)
	if err != nil {
		return err
	}
	config.Workers = 1
	v.agent, v.search = agent.New(v.Model, v.Instance, solver), search.New(v.Model, config)
	v.agent.QP.InteriorPoint = config.InteriorPoint
	v.thickness = traffic.Thickness(&v.Instance.World)
	z := guess.Straight(v.Instance, 1).Z
	v.Instance.Project(z, true)
	v.solver.Agent, v.ends = v.agent, v.agent.Checker.Ends(v.Instance.At(z))
	return nil
}

func (v *vehicle) close() {
	if v.agent != nil {
		v.agent.Close()
		v.search.Close()
	}
}

// follow returns a leg of the vehicle's as the check of the pairs needs it.
func (v *vehicle) follow(ctx context.Context, l *leg) *verify.Vehicle {
	if l.followed == nil {
		l.followed = v.agent.Checker.Follow(ctx, v.Name, l.Trajectory, l.Verdict, v.leastSize, agent.CheckOptions())
	}
	return l.followed
}

// pathShare is the share of a pair's size by which a path may stray from the true motion. It is well
// within the clearance that a consensus keeps.
const pathShare = 1e-3

// motion returns the path along the agent's current point.
func (v *vehicle) motion(tick float64) *traffic.Path {
	return traffic.NewPath(v.Instance.World.Parts, v.agent.NLP.Motion(v.agent.Point.Z, pathShare*v.leastSize), tick)
}

// agentAccuracy is the share of its cost at which an agent has its own trajectory checked.
const agentAccuracy = 1e-5

// stand moves the agent to a trajectory, and reports whether it can be evaluated.
func (v *vehicle) stand(o *agent.Outcome) bool {
	v.solves += v.agent.QP.Solves
	return v.solver.Begin(agent.Task{Name: v.Name, Trajectory: o.Trajectory, Scale: v.scale, MaxIterations: math.MaxInt, Accuracy: agentAccuracy})
}

// reach returns that of the vehicle's largest part.
func (v *vehicle) reach() (reach float64) {
	for _, part := range v.Instance.World.Parts {
		reach = max(reach, part.Reach())
	}
	return reach + v.Instance.World.Margin/2
}

// alike reports whether two legs keep within the vehicle's reach of each other, as they go their ways.
func (v *vehicle) alike(a, b *leg) bool {
	const samples = 16
	for i := range samples {
		share := float64(i) / samples
		if a.path.At(0, share*a.Duration()).Center.Sub(b.path.At(0, share*b.Duration()).Center).Norm() > v.reach() {
			return false
		}
	}
	return true
}
