package nlp

import (
	"slices"

	"github.com/osscp/osscp-go/internal/num"
	"github.com/osscp/osscp-go/osscp/internal/model/expr"
	"github.com/osscp/osscp-go/osscp/internal/model/ocp"
	"github.com/osscp/osscp-go/osscp/internal/nlp/eval"
	"github.com/osscp/osscp-go/osscp/internal/world/geom"
)

// Body is the compiled poses of the vehicle's parts.
type Body struct {
	// Function writes each part's center, and then its axes if it has any; and last the time.
	Function *eval.Function
	parts    []ocp.Part
	// start tells where each part's outputs begin, and where the last one's end.
	start []int
	// timed holds, for each part, what its pose and the time depend on.
	timed [][]eval.Entry
}

func compileBody(f *eval.Frame) Body {
	b := Body{parts: f.Problem.Parts, start: []int{0}}
	var outputs []expr.Node
	for _, part := range b.parts {
		outputs = slices.Concat(outputs, part.Center, slices.Concat(part.Axes...))
		b.start = append(b.start, len(outputs))
	}
	b.Function = f.Compile(eval.SecondOrder, f.Pointwise(append(outputs, f.Problem.Symbols.Time)...)...)
	for part := range b.parts {
		b.timed = append(b.timed, slices.Concat(b.support(part), b.Function.Support(b.time(), b.time()+1)))
	}
	return b
}

// support returns what a part's pose depends on.
func (b *Body) support(part int) []eval.Entry {
	return b.Function.Support(b.start[part], b.start[part+1])
}

// time returns the index of the time among the outputs.
func (b *Body) time() int { return b.start[len(b.parts)] }

// readPose reads a part's pose from the Function's outputs at one point.
func (b *Body) readPose(part int, outputs []float64, pose *geom.Pose) {
	dim := len(b.parts[part].Center)
	pose.Time, outputs = outputs[b.time()], outputs[b.start[part]:]
	for axis := range dim {
		pose.Center[axis] = outputs[axis]
	}
	for i := range b.parts[part].Axes {
		copy(pose.Axes[i][:dim], outputs[(i+1)*dim:])
	}
}

// ReadLane reads a part's pose from one lane of a machine that has run the Function.
func (b *Body) ReadLane(part int, m *expr.Machine, lane int, pose *geom.Pose) {
	dim, at := len(b.parts[part].Center), b.start[part]
	pose.Time = m.Out(b.time())[lane]
	for axis := range dim {
		pose.Center[axis] = m.Out(at + axis)[lane]
		for i := range b.parts[part].Axes {
			pose.Axes[i][axis] = m.Out(at + (i+1)*dim + axis)[lane]
		}
	}
}

// appendEntries appends the entries of a pose in the order of a part's outputs.
func (b *Body) appendEntries(entries []float64, part int, pose *geom.Pose) []float64 {
	dim := len(b.parts[part].Center)
	entries = append(entries, pose.Center[:dim]...)
	for i := range b.parts[part].Axes {
		entries = append(entries, pose.Axes[i][:dim]...)
	}
	return entries
}

// mostPoseEntries is the number of entries of a center and three axes in space.
const mostPoseEntries = 12

// Along returns the inner product of a direction with a part's center and axes, from one lane of a machine that has
// run the Function.
func (b *Body) Along(part int, direction *geom.Pose, m *expr.Machine, lane int) (sum float64) {
	for i, weight := range b.appendEntries(make([]float64, 0, mostPoseEntries), part, direction) {
		sum += weight * m.Out(b.start[part] + i)[lane]
	}
	return sum
}

// AddGradientAlong adds the gradient of Along, from a machine that has run the Function's Jacobian.
func (b *Body) AddGradientAlong(part int, direction *geom.Pose, m *expr.Machine, lane int, gradient []float64) {
	for i, weight := range b.appendEntries(make([]float64, 0, mostPoseEntries), part, direction) {
		addOutputGradient(gradient, weight, b.Function, b.start[part]+i, m, lane)
	}
}

// Poses returns the pose of every part at every node of z, node by node.
func (n *NLP) Poses(z []float64, poses []geom.Pose) []geom.Pose {
	body := &n.Model.Body
	parts := len(body.parts)
	poses = num.Zeroed(poses, (n.Mesh.Last+1)*parts)
	for _, r := range n.Batch.Nodes {
		n.Batch.LoadRange(z, r)
		m := n.Batch.Run(body.Function.Value, r.N)
		for i := range r.N * parts {
			body.ReadLane(i%parts, m, i/parts, &poses[r.First*parts+i])
		}
	}
	return poses
}

// PosesAt returns the pose of every part at each of the given times along z, at which the variables
// have the given values.
func (n *NLP) PosesAt(z, times []float64, points [][]float64) []geom.Pose {
	body, b := &n.Model.Body, n.Batch
	poses := make([]geom.Pose, len(times)*len(body.parts))
	for i, time := range times {
		k, fraction := n.Mesh.Locate(z, time)
		b.Load(z, k, 0)
		b.From()[0] = fraction
		for j, v := range points[i] {
			b.In[j][0] = v
		}
		m := b.Run(body.Function.Value, 1)
		for part := range body.parts {
			body.ReadLane(part, m, 0, &poses[i*len(body.parts)+part])
		}
	}
	return poses
}
