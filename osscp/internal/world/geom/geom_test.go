package geom

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/spatial/r3"
)

type dice struct {
	*rand.Rand
	dim int
}

func (d dice) vec(low, high float64) (v Vec) {
	for i := range d.dim {
		v[i] = low + (high-low)*d.Float64()
	}
	return v
}

func (d dice) shape(box bool) Shape {
	if box {
		return Shape{Box: true, Half: d.vec(0.1, 1)}
	}
	return Shape{Radius: 0.1 + d.Float64()}
}

func (d dice) pose() Pose {
	pose, axis := Pose{Center: d.vec(-1.8, 1.8)}, Vec{0, 0, 1}
	if d.dim == 3 {
		axis = d.vec(-1, 1)
	}
	turn := r3.NewRotation(7*d.Float64(), r3.Vec{X: axis[0], Y: axis[1], Z: axis[2]})
	for i, e := range Upright[:d.dim] {
		v := turn.Rotate(r3.Vec{X: e[0], Y: e[1], Z: e[2]})
		pose.Axes[i] = Vec{v.X, v.Y, v.Z}
	}
	return pose
}

// eachPair visits random pairs of every kind, in two and three dimensions.
func eachPair(count int, visit func(d dice, w *World, pose Pose)) {
	for kind := range 8 {
		d := dice{rand.New(rand.NewPCG(1, uint64(kind))), 2 + kind/4}
		for range count {
			obstacle := Obstacle{Center: d.vec(-0.2, 0.2), Shape: d.shape(kind&2 > 0),
				Angle: float64(d.IntN(2)) * 7 * d.Float64()}
			w := NewWorld(d.dim, []Shape{d.shape(kind&1 > 0)}, []Obstacle{obstacle}, 0)
			visit(d, &w, d.pose())
		}
	}
}

// widestGap is the signed distance by brute force: the widest gap between the two
// shapes' shadows on any direction, found by a random search.
func widestGap(d dice, w *World, pose Pose) float64 {
	p, o := w.Parts[0], w.Obstacles[0]
	axes := Turned(o.Angle)
	gap := func(n Vec) float64 {
		gap := n.Dot(pose.Center.Sub(o.Center)) - p.Radius - o.Radius
		for i := range n {
			gap -= o.Half[i]*math.Abs(n.Dot(axes[i])) + p.Half[i]*math.Abs(n.Dot(pose.Axes[i]))
		}
		return gap
	}
	widest := math.Inf(-1)
	for range 20 {
		best := d.vec(-1, 1).Unit()
		for radius := 1.0; radius > 1e-4; radius *= 0.99 {
			if n := best.Add(radius, d.vec(-1, 1)).Unit(); gap(n) > gap(best) {
				best = n
			}
		}
		widest = max(widest, gap(best))
	}
	return widest
}

func TestDistanceMatchesBruteForce(t *testing.T) {
	eachPair(25, func(d dice, w *World, pose Pose) {
		got, want := w.Distance(0, &pose, 0), widestGap(d, w, pose)
		if w.Parts[0].Box && w.Obstacles[0].Box && want > 0 {
			require.Positive(t, got)
			require.LessOrEqual(t, got, want+2e-3)
		} else {
			require.InDelta(t, want, got, 2e-3, "%+v %+v", w, pose)
		}
		point := NewWorld(w.Dim, []Shape{{}}, w.Obstacles, 0)
		require.InDelta(t, point.Distance(0, &pose, 0), w.Clearance(pose.Center, 0), 1e-12)
	})
}

// checkGradient compares a contact's gradient with a finite difference, and returns its gap.
func checkGradient(t *testing.T, d dice, w *World, c *Contact, pose Pose) float64 {
	const h = 1e-7
	var gradient, unused Pose
	gap := w.Gap(c, &pose, &gradient)
	ahead, behind, move := pose, pose, d.vec(-1, 1)
	ahead.Center, behind.Center = pose.Center.Add(h, move), pose.Center.Add(-h, move)
	ahead.Time, behind.Time = pose.Time+h, pose.Time-h
	slope := gradient.Center.Dot(move) + gradient.Time
	for i := range d.dim {
		move = d.vec(-1, 1)
		ahead.Axes[i], behind.Axes[i] = pose.Axes[i].Add(h, move), pose.Axes[i].Add(-h, move)
		slope += gradient.Axes[i].Dot(move)
	}
	if difference := (w.Gap(c, &ahead, &unused) - w.Gap(c, &behind,
		&unused)) / (2 * h); !(math.Abs(difference-slope) < 1e-6) {
		require.Failf(t, "wrong gradient", "%v against %v for %+v", slope, difference, c)
	}
	return gap
}

func TestContactsBoundTheDistanceAndHaveTheRightGradients(t *testing.T) {
	eachPair(150, func(d dice, w *World, pose Pose) {
		sideways, least := d.IntN(2) == 0, math.Inf(1)
		for _, c := range w.Contacts(0, &pose, 0, d.vec(-1, 1), sideways, nil) {
			least = min(least, checkGradient(t, d, w, &c, pose))
		}
		if distance := w.Distance(0, &pose, 0); sideways && distance < 0 {
			require.LessOrEqual(t, least, distance+1e-12, "%+v %+v", w, pose)
		} else {
			require.InDelta(t, distance, least, 1e-12, "%+v %+v", w, pose)
		}
	})
}

func TestACenterOnACenterGetsADirection(t *testing.T) {
	eachPair(5, func(d dice, w *World, pose Pose) {
		pose.Center = w.Obstacles[0].Center
		for _, travel := range []Vec{{}, Upright[0], Upright[d.dim-1]} {
			for _, sideways := range []bool{false, true} {
				contacts := w.Contacts(0, &pose, 0, travel, sideways, nil)
				require.NotEmpty(t, contacts)
				var gradient Pose
				w.Gap(&contacts[0], &pose, &gradient)
				assert.InDelta(t, 1, gradient.Center.Norm(), 1e-12)
				assert.True(t, d.dim == 3 || gradient.Center[2] == 0)
			}
		}
	})
}

func TestDeepestMatchesDenseSampling(t *testing.T) {
	eachPair(40, func(d dice, w *World, pose Pose) {
		move := d.vec(-2, 2)
		at := func(f float64) Pose { return Pose{Center: pose.Center.Add(f-1, move), Axes: pose.Axes} }
		want := math.Inf(1)
		for i := range 2001 {
			p := at(float64(i) / 1000)
			want = min(want, w.Distance(0, &p, 0))
		}
		where, got := w.Deepest(0, []Pose{at(0), at(1), at(2)}, 0)
		require.InDelta(t, min(want, 0), min(got, 0), 3e-3)
		there := at(where)
		require.InDelta(t, got, w.Distance(0, &there, 0), 1e-12)
	})
}

func TestNearMissesNoObstacleWithinTheMargin(t *testing.T) {
	eachPair(100, func(d dice, w *World, pose Pose) {
		bounds, margin := Around(d.vec(-3, 3)), d.Float64()
		bounds.Include(pose.Center)
		if w.Clearance(pose.Center, 0) < margin {
			require.Equal(t, []int{0}, w.Near(bounds, margin, nil))
		}
		require.Empty(t, w.Near(Around(Vec{5}), margin, nil))
	})
}
