package osscp

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/internal/pool"
	"github.com/osscp/osscp-go/osscp/internal/model/spec"
	"github.com/osscp/osscp-go/osscp/internal/nlp"
	"github.com/osscp/osscp-go/osscp/internal/plan/setup"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Poses returns, for each node of t, the pose of each part of the vehicle. A
// vehicle with no Body has one part, and a Problem with no World has none.
func (p *Problem) Poses(t Trajectory) (_ [][]Pose, err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	if p.isFleet() {
		return nil, errFleetPoses()
	}
	c, z, err := load(p.toSpec(), t, setup.ForSolving)
	if err != nil {
		return nil, err
	}
	e := c.Instance
	dim, poses := e.World.Dim, make([][]Pose, e.Mesh.Last+1)
	for i, from := range nlp.New(c.Model.NLP, e).Poses(z, nil) {
		k, part := i/len(e.Parts), i%len(e.Parts)
		poses[k] = append(poses[k], exportPose(from, &e.World.Parts[part], dim))
	}
	return poses, nil
}

// Snapshot is where the things that move are at one time.
type Snapshot struct {
	// Parts holds the pose of each part of the vehicle, as [Problem.Poses] does.
	Parts []Pose
	// Obstacles holds the pose of each obstacle that moves, by its index.
	Obstacles map[int]Pose
}

// Snapshots returns a Snapshot for each of the given times along t. The vehicle is where
// [Problem.Sample] puts it.
func (p *Problem) Snapshots(t Trajectory, times []float64) (_ []Snapshot, err error) {
	defer exportError(&err)
	defer pool.Recover(&err)
	if p.isFleet() {
		return nil, errFleetPoses()
	}
	c, z, err := load(p.toSpec(), t, setup.ForSolving)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(times, math.IsNaN); i >= 0 {
		return nil, spec.Path{"times"}.Index(i).Errorf("is NaN")
	}
	w, snapshots := &c.Instance.World, make([]Snapshot, len(times))
	points := c.Check.NewChecker().Sample(c.Instance.At(z), times)
	for i, pose := range nlp.New(c.Model.NLP, c.Instance).PosesAt(z, times, points) {
		s := &snapshots[i/len(w.Parts)]
		s.Parts = append(s.Parts, exportPose(pose, &w.Parts[i%len(w.Parts)], w.Dim))
	}
	for i, time := range times {
		snapshots[i].Obstacles = make(map[int]Pose, len(w.Moving()))
		for _, index := range w.Moving() {
			o := &w.Obstacles[index]
			at := o.At(time)
			snapshots[i].Obstacles[index] = exportPose(geom.Pose{Center: at.Center, Axes: geom.Turned(at.Angle)},
				&o.Shape, w.Dim)
		}
	}
	return snapshots, nil
}

func exportPose(from geom.Pose, shape *geom.Shape, dim int) Pose {
	if !shape.Turns() {
		from.Axes = geom.Upright
	}
	pose := Pose{Center: from.Center[:dim]}
	for axis := range dim {
		pose.Axes = append(pose.Axes, from.Axes[axis][:dim])
	}
	return pose
}
