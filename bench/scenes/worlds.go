package scenes

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/osscp"
	"github.com/osscp/osscp-go/problems"
)

// World is a family of generated scenes, which have no best known cost.
type World struct {
	Name     string
	generate func(*rand.Rand) (*osscp.Problem, error)
}

var (
	// Mazes are maps with loops, which a round robot crosses.
	Mazes = World{"mazes", maze}
	// Crowds are halls with 30 people who walk straight on.
	Crowds = World{"crowds", crowd}
	// CarParks have one free bay, or one free slot along a kerb.
	CarParks = World{"car parks", carPark}
)

// Generate returns the first few scenes for a seed.
func (w World) Generate(count int, seed uint64) ([]Scene, error) {
	all := make([]Scene, count)
	for i := range all {
		p, err := w.generate(rand.New(rand.NewPCG(seed, uint64(i))))
		if err != nil {
			return nil, err
		}
		all[i] = Scene{Name: fmt.Sprint(w.Name, " ", i+1), Problem: p}
	}
	return all, nil
}

func problem(format string, args ...any) (*osscp.Problem, error) {
	file, err := problems.Parse("scene.yaml", fmt.Appendf(nil, format, args...))
	if err != nil {
		return nil, err
	}
	return file.Problem, nil
}

const robot = `
states:
  x: {initial: %g, final: %g}
  y: {initial: %g, final: %g}
  heading: {angle: true}
  v: {initial: 0, final: 0, min: -0.35, max: 0.5}
controls: {a: {min: -3, max: 3}, w: {min: -1.9, max: 1.9}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: w, v: a}
cost: {terminal: duration}
world: {position: [x, y], radius: 0.22}
`

// A maze has so many rooms a side, each a metre wide, and so many doors beyond those that connect it.
const rooms, extraDoors = 10, 10

func maze(random *rand.Rand) (*osscp.Problem, error) {
	const pitch, wall = 20, 2 // cells
	const side = rooms*pitch + wall
	cells := slices.Repeat([]int8{osscp.OccupiedCell}, side*side)
	join := func(a, b [2]int) {
		for y := min(a[1], b[1])*pitch + wall; y < (max(a[1], b[1])+1)*pitch; y++ {
			clear(cells[y*side+min(a[0], b[0])*pitch+wall : y*side+(max(a[0], b[0])+1)*pitch])
		}
	}
	steps, seen := [][2]int{{1, 0}, {0, 1}, {-1, 0}, {0, -1}}, map[[2]int]bool{}
	var dig func(from [2]int)
	dig = func(from [2]int) {
		seen[from] = true
		for _, i := range random.Perm(len(steps)) {
			if to := [2]int{from[0] + steps[i][0], from[1] + steps[i][1]}; !seen[to] && min(to[0], to[1]) >= 0 &&
				max(to[0], to[1]) < rooms {
				join(from, to)
				dig(to)
			}
		}
	}
	dig([2]int{})
	for range extraDoors {
		from := [2]int{random.IntN(rooms - 1), random.IntN(rooms - 1)}
		step := steps[random.IntN(2)]
		join(from, [2]int{from[0] + step[0], from[1] + step[1]})
	}
	p, err := problem(robot, 0.55, rooms-0.45, float64(random.IntN(rooms))+0.55, float64(random.IntN(rooms))+0.55)
	if err == nil {
		p.World.Map, err = osscp.NewMap(osscp.Grid{Columns: side, Rows: side, Resolution: 1.0 / pitch, Cells: cells})
	}
	return p, err
}

const hall = `
time: {steps: 60, duration: {}}
states:
  x: {initial: 0, final: 12}
  y: {initial: 0, final: 0, min: -2, max: 2}
  heading: {initial: 0, angle: true}
  v: {initial: 0, final: 0, min: 0, max: 1}
controls: {a: {min: -1, max: 1}, w: {min: -1.5, max: 1.5}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: w, v: a}
cost: {terminal: duration}
world: {position: [x, y], radius: 0.3}
`

// crowd makes each walker cross the hall about when the robot would get there, and none come near it at first.
func crowd(random *rand.Rand) (*osscp.Problem, error) {
	const walkers, radius, headStart = 30, 0.3, 1.5
	p, err := problem(hall)
	for err == nil && len(p.World.Obstacles) < walkers {
		x, y := span{1.5, 10.5}.draw(random), span{-1.8, 1.8}.draw(random)
		when, speed := x+span{-1, 3}.draw(random), span{0.2, 1}.draw(random)
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		x, y = x-when*speed*cos, y-when*speed*sin
		if math.Hypot(x, y) > headStart+2*radius {
			along := func(from, rate float64) osscp.Value {
				return osscp.Formula(fmt.Sprintf("%.2f %+.2f*t", from, rate))
			}
			p.World.Obstacles = append(p.World.Obstacles,
				osscp.Obstacle{Center: []osscp.Value{along(x, speed*cos), along(y, speed*sin)},
					Radius: osscp.Num(radius)})
		}
	}
	return p, err
}

// car has the size of TPCAP's, and the limits and the cost of the team that won it (Guo and others, IEEE TVT 74(8),
// 2025).
const car = `
states:
  x: {initial: %v, final: %v}
  y: {initial: %v, final: %v}
  heading: {initial: %v, final: %v, angle: true}
  v: {initial: 0, final: 0, min: -2.5, max: 2.5}
  steer: {initial: 0, final: 0, min: -0.75, max: 0.75}
controls: {a: {min: -1, max: 1}, w: {min: -0.5, max: 0.5}}
dynamics: {x: v*cos(heading), y: v*sin(heading), heading: v*tan(steer)/2.8, v: a, steer: w}
cost: {terminal: 100*duration, integral: 5*(a^2 + v^2*w^2) + 10*steer^2}
world:
  position: [x, y]
  body:
    - {center: [x + 1.4155*cos(heading), y + 1.4155*sin(heading)], size: [4.689, 1.942], angle: heading}
`

// The car's length and width, and how far its middle is ahead of its rear axle.
const carLength, carWidth, carAhead = 4.689, 1.942, 1.4155

func carPark(random *rand.Rand) (*osscp.Problem, error) {
	const neighbours, street = 4, 40 // cars on each side, and the length of the walls
	heading, pitch, depth := math.Pi/2, span{2.3, 2.7}.draw(random), carLength
	if random.IntN(2) == 0 {
		heading, pitch, depth = 0, carLength+span{0.5, 1.1}.draw(random), carWidth
	}
	aisle := span{4.5, 6}.draw(random)
	p, err := problem(car, span{-10, 10}.draw(random), -carAhead*math.Cos(heading), (depth+aisle)/2,
		-carAhead*math.Sin(heading),
		span{-0.2, 0.2}.draw(random), heading)
	if err != nil {
		return nil, err
	}
	box := func(x, y, length, width, angle float64) {
		p.World.Obstacles = append(p.World.Obstacles,
			osscp.Obstacle{Center: osscp.Nums(x, y), Size: osscp.Nums(length, width), Angle: osscp.Num(angle)})
	}
	box(0, -depth/2-0.8, street, 1, 0)
	box(0, depth/2+aisle+0.5, street, 1, 0)
	for i := -neighbours; i <= neighbours; i++ {
		if i != 0 {
			box(float64(i)*pitch, span{-0.15, 0.15}.draw(random), carLength, carWidth,
				heading+span{-0.04, 0.04}.draw(random))
		}
	}
	return p, nil
}

// ParseTPCAP reads a case of the Trajectory Planning Competition for Automated Parking. That is a list of numbers: the
// start's x, y and heading, the goal's, the number of polygons, each one's number of vertices, and the vertices.
func ParseTPCAP(text string) (*osscp.Problem, error) {
	var numbers []float64
	for _, field := range strings.Fields(strings.ReplaceAll(text, ",", " ")) {
		number, err := strconv.ParseFloat(field, 64)
		if err != nil {
			return nil, err
		}
		numbers = append(numbers, number)
	}
	const header = 7
	errCount := errors.New("the counts of polygons and vertices do not fit the list")
	if len(numbers) < header || !(numbers[header-1] >= 0 && numbers[header-1] <= float64(len(numbers)-header)) {
		return nil, errCount
	}
	p, err := problem(car, numbers[0], numbers[3], numbers[1], numbers[4], numbers[2], numbers[5])
	if err != nil {
		return nil, err
	}
	counts := numbers[header:][:int(numbers[header-1])]
	rest := numbers[header+len(counts):]
	for _, count := range counts {
		if !(count >= 0 && 2*count <= float64(len(rest))) {
			return nil, errCount
		}
		var polygon [][]osscp.Value
		for range int(count) {
			polygon, rest = append(polygon, osscp.Nums(rest[:2]...)), rest[2:]
		}
		p.World.Obstacles = append(p.World.Obstacles, osscp.Obstacle{Polygon: polygon})
	}
	return p, nil
}
