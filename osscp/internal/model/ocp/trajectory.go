package ocp

// Trajectory is the decision vector z of a problem, with the instance whose mesh lays it out.
type Trajectory struct {
	Instance *Instance
	Z        []float64
}

// Duration returns the time at which the trajectory ends.
func (t Trajectory) Duration() float64 { return t.Instance.Mesh.Duration(t.Z) }

// On returns the trajectory resampled on the mesh of another instance of the same problem.
func (t Trajectory) On(p *Instance) Trajectory { return p.At(t.Instance.Resample(t.Z, p)) }

// At returns the trajectory of p with the decision vector z.
func (p *Instance) At(z []float64) Trajectory { return Trajectory{Instance: p, Z: z} }
