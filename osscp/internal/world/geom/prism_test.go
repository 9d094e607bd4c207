package geom

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// star returns a polygon about the origin that is simple, and mostly concave.
func (d dice) star(size float64) (vertices []Vec) {
	n := 4 + d.IntN(7)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + 0.8*d.Float64()) / float64(n))
		vertices = append(vertices, Vec{cos, sin}.Scale(size*(0.2+0.8*d.Float64())))
	}
	if d.IntN(2) == 0 {
		slices.Reverse(vertices)
	}
	return vertices
}

func polygon(t *testing.T, vertices ...Vec) Shape {
	o, err := NewPolygon(vertices)
	require.NoError(t, err)
	return Prism(o)
}

// figure is a shape in the world, for judging by brute force: polygons grown by a radius.
type figure struct {
	polygons [][]Vec
	radius   float64
}

func placed(vertices []Vec, center Vec, axes [3]Vec) (out []Vec) {
	for _, v := range vertices {
		out = append(out, center.Add(v[0], axes[0]).Add(v[1], axes[1]))
	}
	return out
}

func box(x, y float64) []Vec { return []Vec{{x, y}, {-x, y}, {-x, -y}, {x, -y}} }

// holds sums the angles that the sides subtend at p.
func holds(polygon []Vec, p Vec) bool {
	sum := 0.0
	for i, v := range polygon {
		a, b := v.Sub(p), polygon[(i+1)%len(polygon)].Sub(p)
		sum += math.Atan2(a.Cross(b)[2], a.Dot(b))
	}
	return math.Abs(sum) > 3
}

// apart returns the distance between two figures. If they overlap it is not positive.
func apart(f, g figure) float64 {
	least := math.Inf(1)
	toSide := func(p, a, b Vec) float64 {
		side := b.Sub(a)
		return p.Sub(a.Add(min(max(p.Sub(a).Dot(side)/(side.Dot(side)+1e-300), 0), 1), side)).Norm()
	}
	hand := func(a, b, p Vec) float64 { return b.Sub(a).Cross(p.Sub(a))[2] }
	for _, p := range f.polygons {
		for _, q := range g.polygons {
			if holds(p, q[0]) || holds(q, p[0]) {
				least = 0
			}
			for i, a := range p {
				for j, c := range q {
					b, d := p[(i+1)%len(p)], q[(j+1)%len(q)]
					least = min(least, toSide(a, c, d), toSide(c, a, b))
					if hand(a, b, c)*hand(a, b, d) < 0 && hand(c, d, a)*hand(c, d, b) < 0 {
						least = 0
					}
				}
			}
		}
	}
	return least - f.radius - g.radius
}

// randomPart returns a ball, a box or a footprint, and its vertices.
func (d dice) randomPart(t *testing.T, kind int) (Shape, []Vec) {
	if kind < 2 {
		s := d.shape(kind == 1)
		s.Radius, s.Half = s.Radius/3, s.Half.Scale(0.6)
		return s, box(s.Half[0], s.Half[1])
	}
	vertices := d.star(0.8)
	s, err := NewFootprint(vertices)
	require.NoError(t, err)
	return s, vertices
}

// randomObstacle returns a ball, a box, a polygon or a map, and the polygons that it covers.
func (d dice) randomObstacle(t *testing.T, kind int) (Shape, [][]Vec) {
	switch kind {
	case 0, 1:
		s := d.shape(kind == 1)
		return s, [][]Vec{box(s.Half[0], s.Half[1])}
	case 2:
		vertices := d.star(2)
		return polygon(t, vertices...), [][]Vec{vertices}
	}
	const side, size = 8, 0.5
	cells := Cells{Columns: side, Rows: side, Size: size}
	var squares [][]Vec
	for i := range side * side {
		cells.Blocked = append(cells.Blocked, d.IntN(12) == 0)
		if cells.Blocked[i] {
			squares = append(squares,
				placed(box(size/2, size/2), Vec{float64(i%side) + 0.5, float64(i/side) + 0.5}.Scale(size), Upright))
		}
	}
	for _, beyond := range []Vec{{-10, 2}, {14, 2}, {2, -10}, {2, 14}} {
		squares = append(squares, placed(box(10, 10), beyond, Upright))
	}
	o, _ := NewMap(cells, math.MaxInt)
	return Prism(o), squares
}

// eachPlanarPair visits random pairs of every kind in the plane, turned, moving and with margins.
// truth returns their distance at a pose, less the margin.
func eachPlanarPair(t *testing.T, count int, visit func(d dice, w *World, pose Pose, truth func(Pose) float64)) {
	for kind := range 12 {
		d := dice{rand.New(rand.NewPCG(2, uint64(kind))), 2}
		for range count {
			part, vertices := d.randomPart(t, kind%3)
			shape, polygons := d.randomObstacle(t, kind/3)
			o := Obstacle{Shape: shape, Center: d.vec(-1, 1), Angle: 7 * d.Float64()}
			margin := 0.2 * d.Float64() * float64(d.IntN(2))
			pose := d.pose()
			if part.Box && shape.Box {
				margin += 0.01 // without one, their distance is a bound
			}
			motion := Steady{Center: o.Center, Angle: o.Angle}
			pose.Time = d.Float64()
			if kind/3 == 3 {
				pose.Center = placed([]Vec{d.vec(-0.3, 4.3)}, o.Center, Turned(o.Angle))[0]
			} else if d.IntN(2) == 0 {
				motion.Velocity, motion.TurnRate, o.Motion = d.vec(-1, 1), 0.2*d.Float64(), &motion
			}
			w := NewWorld(2, []Shape{part}, []Obstacle{o}, margin)
			visit(d, &w, pose, func(p Pose) float64 {
				obstacle := figure{radius: shape.Radius + margin}
				for _, polygon := range polygons {
					obstacle.polygons = append(obstacle.polygons,
						placed(polygon, o.Center.Add(p.Time, motion.Velocity), Turned(o.Angle+p.Time*motion.TurnRate)))
				}
				return apart(figure{[][]Vec{placed(vertices, p.Center, p.Axes)}, part.Radius}, obstacle)
			})
		}
	}
}

func TestPlanarDistanceMatchesBruteForce(t *testing.T) {
	eachPlanarPair(t, 100, func(_ dice, w *World, pose Pose, truth func(Pose) float64) {
		got, want := w.Distance(0, &pose, 0), truth(pose)
		if want > -w.Parts[0].Radius-w.Obstacles[0].Radius-w.Margin+1e-12 {
			require.InDelta(t, want, got, 1e-9)
		} else {
			require.Less(t, got, want)
		}
	})
}

func TestPlanarContactsShowTheDistanceAndHaveTheRightGradients(t *testing.T) {
	eachPlanarPair(t, 150, func(d dice, w *World, pose Pose, _ func(Pose) float64) {
		least := math.Inf(1)
		for _, c := range w.Contacts(0, &pose, 0, d.vec(-1, 1), d.IntN(2) == 0, nil) {
			least = min(least, checkGradient(t, d, w, &c, pose))
		}
		if distance := w.Distance(0, &pose, 0); distance >= 0 {
			require.InDelta(t, distance, least, 1e-9)
		} else {
			require.Negative(t, least)
		}
	})
}

func TestPlanarDeepestMissesNoCollision(t *testing.T) {
	eachPlanarPair(t, 12, func(d dice, w *World, pose Pose, truth func(Pose) float64) {
		move := d.vec(-2, 2)
		at := func(f float64) Pose { return Pose{pose.Center.Add(f-1, move), pose.Axes, pose.Time + 0.1*f} }
		want := math.Inf(1)
		for i := range 101 {
			want = min(want, truth(at(float64(i)/50)))
		}
		where, got := w.Deepest(0, []Pose{at(0), at(1), at(2)}, 0)
		require.LessOrEqual(t, min(got, 0), min(want, 0)+3e-3)
		there := at(where)
		require.InDelta(t, got, w.Distance(0, &there, 0), 1e-9)
	})
}

func TestNothingHidesInsideAShape(t *testing.T) {
	ell := []Vec{{0, 0}, {4, 0}, {4, 2}, {2, 2}, {2, 4}, {0, 4}}
	keyhole := []Vec{{0, 0}, {9, 0}, {9, 9}, {0, 9}, {0, 4}, {3, 4}, {3, 6}, {6, 6}, {6, 3}, {3, 3}, {3, 4}, {0, 4}}
	full, _ := NewMap(Cells{Columns: 4, Rows: 4, Size: 1, Blocked: append(slices.Repeat([]bool{true}, 15), false)}, 100)
	for name, c := range map[string]struct {
		part, obstacle Shape
		at             Vec
		depth          float64
	}{
		"a point on a concave polygon's diagonal": {Shape{}, polygon(t, ell...), Vec{1, 1}, 1},
		"a point on the bridge to a hole":         {Shape{}, polygon(t, keyhole...), Vec{1.5, 4}, 1.5},
		"a point in the hole":                     {Shape{}, polygon(t, keyhole...), Vec{4, 4}, -1},
		"a polygon that is listed twice round":    {Shape{}, polygon(t, slices.Concat(ell, ell)...), Vec{1, 1}, 1},
		"a point in each half of a bow tie": {Shape{}, polygon(t, Vec{0, -2}, Vec{8, 2}, Vec{8, -2}, Vec{0, 2}),
			Vec{7.5, 0}, 0.5},
		"a point where four cells meet": {Shape{}, Prism(full), Vec{2, 3}, 1},
		"a point beyond a map":          {Shape{}, Prism(full), Vec{7, 3.5}, 3},
		"a box wholly inside": {Shape{Box: true, Half: Vec{0.2, 0.1}}, polygon(t, ell...),
			Vec{3, 1}, 1.1},
		"a box that holds a polygon": {Shape{Box: true, Half: Vec{9, 9}}, polygon(t, ell...),
			Vec{-1, -1}, 8},
	} {
		for _, origin := range []Vec{{}, {4e9, -3e8}} {
			w := NewWorld(2, []Shape{c.part}, []Obstacle{{Center: origin, Shape: c.obstacle}}, 0)
			assert.InDelta(t, -c.depth, w.Distance(0, &Pose{Center: origin.Add(1, c.at), Axes: Upright}, 0), 1e-9, name)
		}
	}
}

func TestAThinWallIsSeenBetweenTwoPoses(t *testing.T) {
	const thin = 1e-5
	wall := polygon(t, box(thin, 50)...)
	floor := polygon(t, box(50, 50)...)
	floor.Bottom, floor.Top = -thin, thin
	for _, part := range []Shape{{}, {Radius: thin}, {Box: true, Half: Vec{thin, 1, 1}}} {
		w := NewWorld(3, []Shape{part}, []Obstacle{{Shape: wall}, {Shape: floor}}, 0)
		for obstacle := range w.Obstacles {
			_, distance := w.Deepest(0,
				[]Pose{{Center: Vec{-7, 1, 3}, Axes: Upright}, {Center: Vec{13, 2, -9}, Axes: Upright}}, obstacle)
			assert.Less(t, distance, -0.9*thin, "%+v in %d", part, obstacle)
		}
	}
}

// A prism over a rectangle is a box, whose closed forms are tested on their own.
func TestAPrismAgreesWithABoxInSpace(t *testing.T) {
	d := dice{rand.New(rand.NewPCG(3, 0)), 3}
	for i := range 900 {
		solid, part, pose := d.shape(true), d.shape(i%3 > 0), d.pose()
		if i%3 == 1 {
			pose.Axes = Turned(7 * d.Float64())
		}
		prism := polygon(t, box(solid.Half[0], solid.Half[1])...)
		prism.Bottom, prism.Top = -solid.Half[2], solid.Half[2]
		w := NewWorld(3, []Shape{part}, []Obstacle{{Shape: solid}, {Shape: prism}}, 0)
		want, got := w.Distance(0, &pose, 0), w.Distance(0, &pose, 1)
		switch i % 3 {
		case 0:
			require.InDelta(t, want, got, 1e-12)
		case 1:
			require.Equal(t, want < 0, got < 0)
		default:
			require.False(t, want < 0 && got >= 0, "a tilted box may only count as larger")
		}
		least := math.Inf(1)
		for _, c := range w.Contacts(0, &pose, 1, Vec{}, false, nil) {
			least = min(least, checkGradient(t, d, &w, &c, pose))
		}
		require.Equal(t, got < 0, least < 0)
		require.True(t, got < 0 || least <= got+1e-9)
	}
}

func TestACylinderIsADiscAtEveryHeight(t *testing.T) {
	w := NewWorld(3, []Shape{{Radius: 0.5}, {Box: true, Half: Vec{1, 2, 3}}},
		[]Obstacle{{Center: Vec{1, 1}, Shape: Cylinder(2)}}, 0.25)
	assert.InDelta(t, 5-2.75, w.Distance(0, &Pose{Center: Vec{4, 5, 1e6}}, 0), 1e-12)
	assert.InDelta(t, 5-2.25, w.Distance(1, &Pose{Center: Vec{5, 7, -9}, Axes: Upright}, 0), 1e-12)
	var gradient Pose
	onAxis := Pose{Center: Vec{1, 1, 1}}
	assert.InDelta(t, -2.75, w.Gap(&w.Contacts(0, &onAxis, 0, Vec{1}, true, nil)[0], &onAxis, &gradient), 1e-12)
	assert.InDelta(t, 1, math.Abs(gradient.Center[1]), 1e-12, "the push is across the travel")
}

func TestBadPolygonsAreRefused(t *testing.T) {
	for _, vertices := range [][]Vec{nil, {{1, 1}}, {{1, 1}, {1, 1}, {1, 1}}, {{0, 0}, {1, 1}, {2, 2}}} {
		_, err := NewPolygon(vertices)
		assert.ErrorIs(t, err, errNoArea)
	}
	_, err := NewFootprint([]Vec{{0, 0}, {2, 2}, {2, 0}, {0, 2}})
	assert.ErrorIs(t, err, errCrosses)
}

func TestTheIndexAgreesWithAScan(t *testing.T) {
	for dim := 2; dim <= 3; dim++ {
		d := dice{rand.New(rand.NewPCG(4, 0)), dim}
		obstacles := make([]Obstacle, 300)
		for i := range obstacles {
			obstacles[i] = (Obstacle{Center: d.vec(-20, 20), Angle: d.Float64(), Shape: d.shape(i%4 == 0)})
			if i%4 == 1 {
				obstacles[i].Shape = polygon(t, d.star(2)...)
			}
			if i%10 == 0 {
				obstacles[i].Motion = &Steady{Center: d.vec(-20, 20), Velocity: d.vec(-9, 9)}
			}
		}
		w := NewWorld(dim, []Shape{{Radius: 0.3}}, obstacles, 0.1)
		for range 50 {
			pose, least := Pose{Center: d.vec(-20, 20), Time: 3 * d.Float64()}, math.Inf(1)
			near := w.NearDuring(Around(pose.Center), pose.Time-0.5, pose.Time+0.5, 2.3, nil)
			for i := range obstacles {
				distance := w.Distance(0, &pose, i)
				require.True(t, distance > 2 || slices.Contains(near, i))
				if obstacles[i].Motion == nil {
					least = min(least, distance)
				}
			}
			require.Less(t, len(near), len(obstacles)/5)
			_, toPoint := w.Nearest(pose.Center, math.Inf(1))
			require.InDelta(t, least+0.3, toPoint, 1e-12)
		}
	}
}

func TestARigidBodyBoundsTheDistanceWithTheRightSign(t *testing.T) {
	eachPlanarPair(t, 20, func(_ dice, w *World, pose Pose, truth func(Pose) float64) {
		o := &w.Obstacles[0]
		if distance := truth(pose); o.Motion == nil && distance > 1e-9 {
			body := w.NewRigid([]Mount{{Pose: Pose{Axes: Upright}}})
			body.Visit(pose.Center.Add(1, Vec{0.3}), 1.3)
			room := body.Room(pose.Center, math.Atan2(pose.Axes[0][1], pose.Axes[0][0]), 1)
			require.Positive(t, room)
			require.LessOrEqual(t, room, distance+1e-9)
		}
	})
	w := NewWorld(2, []Shape{{Box: true, Half: Vec{2, 0.1}}},
		[]Obstacle{{Center: Vec{0, 1.5}, Shape: Shape{Radius: 0.1}}}, 0)
	body := w.NewRigid([]Mount{{Pose: Pose{Axes: Upright}}})
	body.Visit(Vec{}, 1)
	assert.Negative(t, body.Room(Vec{}, math.Pi/2, 1))
}

func TestAnApproachLiesBetweenThePoses(t *testing.T) {
	w := NewWorld(2, []Shape{{Radius: 0.1}}, []Obstacle{{Shape: polygon(t, Vec{0.3, 0.5}, Vec{1, 3}, Vec{-1, 3})}}, 0)
	approaches := w.Approaches(0, []Pose{{Center: Vec{-1}}, {}, {Center: Vec{1}}}, 0, 1, nil)
	require.Len(t, approaches, 1)
	assert.InDelta(t, 1.3, approaches[0].At, 1e-3)
	assert.InDelta(t, 0.4, approaches[0].Distance, 1e-6)
}

func TestAConnectedWallHasOneMark(t *testing.T) {
	cells := Cells{Columns: 7, Rows: 5, Size: 1}
	for _, c := range "......." + ".###..." + ".#...#." + ".#....." + "......." {
		cells.Blocked = append(cells.Blocked, c == '#')
	}
	o, _ := NewMap(cells, 100)
	w := NewWorld(2, nil, []Obstacle{{Shape: Prism(o)}}, 0)
	marks := w.Marks(t.Context(), Bounds{High: Vec{7, 5}}, nil)
	require.Len(t, marks, 2)
	for _, mark := range marks {
		assert.True(t, cells.Blocked[int(mark[1])*7+int(mark[0])])
	}
}
