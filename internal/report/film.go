package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot/vg"

	"github.com/osscp/osscp-go/osscp"
)

// moment is where the things that move are at one time.
type moment struct {
	time float64
	// body is the vehicle's parts, and movers the obstacles that move, as Scene.movers lists them.
	body, movers []solid
}

// moments returns the given number of moments, evenly spread from zero to a time. It returns
// nil for a failed trajectory that cannot be followed.
func (s *Scene) moments(t osscp.Trajectory, until float64, count int) []moment {
	if len(s.axes) == 0 || !drawable(until) {
		return nil
	}
	times := floats.Span(make([]float64, count), 0, until)
	snapshots, err := s.problem.Snapshots(t, times)
	if err != nil {
		return nil
	}
	moments := make([]moment, count)
	for i, snapshot := range snapshots {
		moments[i] = moment{time: times[i], body: s.bodyAt(snapshot.Parts)}
		for j, index := range slices.Sorted(maps.Keys(snapshot.Obstacles)) {
			moments[i].movers = append(moments[i].movers, s.movers[j].shape.at(snapshot.Obstacles[index]))
		}
	}
	return moments
}

// A film has at most mostFrames, and fewer where that keeps it to about mostFilmPoints.
const (
	mostFrames, fewestFrames = 240, 20
	mostFilmPoints           = 60_000
)

// frameCount returns the number of frames for a film with so many bodies like the scene's.
func (s *Scene) frameCount(bodies int) int {
	points := 4 * bodies * max(len(s.problem.World.Body), 1)
	for _, m := range s.movers {
		points += max(4, len(m.shape.polygon))
	}
	return min(max(mostFilmPoints/(points*len(s.planes())), fewestFrames), mostFrames)
}

// film is the script's data for playing a result in time.
type film struct {
	// Times holds the time of each frame.
	Times  []float64   `json:"times"`
	Layers []filmLayer `json:"layers"`
}

// filmLayer is things of one colour. It has an SVG path for each frame and view.
type filmLayer struct {
	Color  string     `json:"color"`
	Frames [][]string `json:"frames"`
}

// newFilm plays the vehicle over the obstacles that move.
func (s stage) newFilm(t osscp.Trajectory) (f film) {
	if len(s.views) == 0 {
		return f
	}
	moments := s.scene.moments(t, t.Duration, s.scene.frameCount(1))
	for _, m := range moments {
		f.Times = append(f.Times, m.time)
	}
	f.Layers = []filmLayer{
		s.layer(hex(solidGrey), moments, func(m moment) []solid { return m.movers }),
		s.layer(hex(Color(0)), moments, func(m moment) []solid { return m.body }),
	}
	return f
}

func (s stage) layer(color string, moments []moment, solids func(moment) []solid) filmLayer {
	layer := filmLayer{Color: color}
	for _, m := range moments {
		var paths []string
		for i, view := range s.scene.planes() {
			var path strings.Builder
			for _, thing := range solids(m) {
				thing.writePath(&path, s.views[i].frame, view)
			}
			paths = append(paths, path.String())
		}
		layer.Frames = append(layer.Frames, paths)
	}
	return layer
}

// writePath adds the outline of s to an SVG path, measured as svgPath does. A point becomes a dot.
func (s solid) writePath(path *strings.Builder, f frame, view plane) {
	const dot = 3 // points
	if !s.shows(f, view) {
		return
	}
	units := func(p vg.Point) (x, y int) { return pathUnits(p.X - f.Min.X), pathUnits(f.Max.Y - p.Y) }
	outline := s.outline(f, view)
	if outline == nil {
		x, y := units(f.at(s.center[view.across], s.center[view.up]))
		r := pathUnits(max(f.length(s.radius), dot))
		fmt.Fprintf(path, "M%d %da%d %[3]d 0 1 1 0 1z", x-r, y, r)
		return
	}
	for i, p := range f.ClipPolygonXY(outline) {
		x, y := units(p)
		fmt.Fprintf(path, "%c%d %d", "ML"[min(i, 1)], x, y)
	}
	if len(outline) > 0 && path.Len() > 0 {
		path.WriteByte('z')
	}
}

// encounter is the moment at which a mover is nearest to the vehicle.
type encounter struct {
	moment int
	// close says that it is then within half of their sizes of touching.
	close bool
}

// encounters returns one for each mover.
func (s *Scene) encounters(moments []moment) []encounter {
	encounters := make([]encounter, len(s.movers))
	for j := range encounters {
		least := math.Inf(1)
		for i, m := range moments {
			for _, part := range m.body {
				mover := m.movers[j]
				sizes := (max(part.extent(0).size(), part.extent(1).size()) + max(mover.extent(0).size(),
					mover.extent(1).size())) / 2
				if gap := floats.Distance(part.center, mover.center, 2); gap < least {
					least, encounters[j] = gap, encounter{i, gap < 1.2*sizes}
				}
			}
		}
	}
	return encounters
}

var moverPaint = paint{Fade(stone, 0.22), Style{Color: Fade(stone, 0.6), Width: 0.7}}

// drawMovers draws each obstacle that moves where it is nearest to the vehicle, with a tail from where it
// has just been.
func (s *Scene) drawMovers(f frame, view plane, t trace, violations []osscp.Violation) {
	const tailShare = 0.15 // of the duration
	for j, e := range t.encounters {
		var xs, ys []float64
		for _, m := range t.moments[max(e.moment-int(tailShare*float64(len(t.moments))), 0) : e.moment+1] {
			xs = append(xs, m.movers[j].center[view.across])
			ys = append(ys, m.movers[j].center[view.up])
		}
		f.line(xs, ys, Style{Color: Fade(stone, 0.5), Width: 0.8, Dashed: true})
		p := moverPaint
		if slices.ContainsFunc(violations, func(v osscp.Violation) bool { return v.Name == s.movers[j].violation }) {
			p.edge = Style{Color: alarm, Width: 2}
		}
		t.moments[e.moment].movers[j].draw(f, view, p)
	}
}
