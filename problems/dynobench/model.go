package dynobench

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/osscp/osscp-go/internal/document"
	"github.com/osscp/osscp-go/internal/limits"
	"github.com/osscp/osscp-go/internal/suggest"
	"github.com/osscp/osscp-go/osscp"
)

// builtinModels holds the numbers of the benchmark's robots, by the keys of a model file.
var builtinModels = map[string]string{
	"unicycle1_v0": "{dynamics: unicycle1, min_vel: -0.5, min_angular_vel: -0.5, " + unicycleKeys,
	"unicycle1_v1": "{dynamics: unicycle1, min_vel: 0.25, min_angular_vel: -0.5, " + unicycleKeys,
	"unicycle1_v2": "{dynamics: unicycle1, min_vel: 0.25, min_angular_vel: -0.25, " + unicycleKeys,
	"unicycle2_v0": "{dynamics: unicycle2, min_vel: -0.5, min_angular_vel: -0.5, max_acc_abs: 0.25, " + unicycleKeys,
	"car1_v0": `{dynamics: car_with_trailers, dt: 0.1, l: 0.25, min_vel: -0.1, max_vel: 0.5, max_steering_abs: 1.047198,
		size: [0.5, 0.25], num_trailers: 1, hitch_lengths: [0.5], size_trailer: [0.3, 0.25]}`,
	"integrator2_2d_v0": "{dynamics: integrator2_2d, max_vel: 0.5, max_acc: 2, shape: sphere}",
	"quad2d_v0": `{dynamics: quad2d, dt: 0.01, m: 0.034, I: 1e-4, l: 0.1,
		max_f: 1.3, max_vel: 4, max_angular_vel: 8, size: [0.6, 0.2]}`,
	"quad3d_v0": `{dynamics: quad3d, dt: 0.01, m: 0.034, J_v: [16.571710e-6, 16.655602e-6, 29.261652e-6],
		arm_length: 0.046, t2t: 0.006, max_f: 1.3, max_vel: 4, max_angular_vel: 8, size: [0.25]}`,
	"acrobot_v0": `{dynamics: acrobot, m1: 1, m2: 1, l1: 1, l2: 1, lc1: 0.5, lc2: 0.5, I1: 0.33333, I2: 0.33333,
		max_torque: 10, max_angular_vel: 8}`,
}

// fleetModels holds those of db-CBS.
var fleetModels = map[string]string{
	"unicycle_first_order_0": builtinModels["unicycle1_v0"],
	"unicycle_first_order_0_sphere": `{dynamics: unicycle1, dt: 0.1, min_vel: -0.5, max_vel: 0.5, min_angular_vel: -2, max_angular_vel: 2,
		shape: sphere, radius: 0.4}`,
	"unicycle_second_order_0":           builtinModels["unicycle2_v0"],
	"double_integrator_0":               builtinModels["integrator2_2d_v0"],
	"car_first_order_with_1_trailers_0": builtinModels["car1_v0"],
}

const unicycleKeys = "max_vel: 0.5, max_angular_vel: 0.5, dt: 0.1, size: [0.5, 0.25]}"

// equations holds the builder for each value of a model's key dynamics.
var equations = map[string]func(model){
	"unicycle1":         unicycle1,
	"unicycle2":         unicycle2,
	"car_with_trailers": car,
	"integrator2_2d":    integrator,
	"quad2d":            quad2d,
	"quad3d":            quad3d,
	"acrobot":           acrobot,
}

// model is a model file, and the Problem being built from it. As in the benchmark,
// keys that a robot does not use are ignored.
type model struct {
	field
	*osscp.Problem
}

// loadModel returns a robot's minimum-time problem, still without ends and obstacles.
func loadModel(robotType, dir string) (*osscp.Problem, error) {
	name, data, err := findModel(robotType, dir)
	if err != nil {
		return nil, err
	}
	file, root := open(name, data)
	file.exactKeys = true
	p := &osscp.Problem{
		Time:      osscp.Time{Integrator: osscp.Euler},
		Cost:      osscp.Cost{Terminal: "duration"},
		NodesOnly: true,
	}
	kind := root.need("dynamics")
	if build, ok := equations[kind.text()]; ok {
		build(model{root, p})
	} else {
		kind.fail("%q is not supported; choose from %s", kind.text(),
			strings.Join(slices.Sorted(maps.Keys(equations)), ", "))
	}
	return p, file.err
}

// findModel returns the name and the text of a robot's model, whatever the type's letter case.
func findModel(robotType, dir string) (string, []byte, error) {
	if dir == "" {
		if text := cmp.Or(builtinModels[strings.ToLower(robotType)],
			fleetModels[strings.ToLower(robotType)]); text != "" {
			return robotType, []byte(text), nil
		}
		known := slices.Concat(slices.Sorted(maps.Keys(builtinModels)), slices.Sorted(maps.Keys(fleetModels)))
		return "", nil, fmt.Errorf("unknown robot type %q%s The built-in types are %s; any other needs a folder of model files",
			robotType, suggest.Hint(robotType, known), strings.Join(known, ", "))
	}
	known, err := modelsIn(dir)
	if err != nil {
		return "", nil, err
	}
	i := slices.Index(known, robotType)
	if i < 0 {
		i = slices.IndexFunc(known, func(stem string) bool { return strings.EqualFold(stem, robotType) })
	}
	if i < 0 {
		return "", nil, fmt.Errorf("unknown robot type %q: %s has no %s.yaml%s", robotType, dir, robotType,
			suggest.Hint(robotType, known))
	}
	name := filepath.Join(dir, known[i]+".yaml")
	data, err := readFile(name)
	return name, data, err
}

func readFile(name string) ([]byte, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return document.ReadAll(name, file, limits.FileBytes)
}

// modelsIn lists the robot types that have a file in dir.
func modelsIn(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fmt.Errorf("reading the models: %w", err)
	}
	var types []string
	for _, entry := range entries {
		if stem, ok := strings.CutSuffix(entry.Name(), ".yaml"); ok {
			types = append(types, stem)
		}
	}
	return types, nil
}

// set adds a parameter and returns a reference to it.
func (m model) set(name string, value float64) osscp.Value {
	m.Parameters = append(m.Parameters, osscp.Parameter{Name: name, Value: osscp.Num(value)})
	return osscp.Formula(name)
}

// constants adds a parameter for each of the required, positive keys.
func (m model) constants(keys ...string) {
	for _, key := range keys {
		m.set(key, m.need(key).positive())
	}
}

// optional returns a positive key, or the benchmark's default for it.
func (m model) optional(key string, fallback float64) float64 {
	if value := m.key(key); value.given() {
		return value.positive()
	}
	return fallback
}

const standardGravity = 9.81

func (m model) gravity() { m.set("g", m.optional("g", standardGravity)) }

// timeStep takes the required key dt.
func (m model) timeStep() { m.Time.Step = osscp.Num(m.need("dt").positive()) }

// only refuses a switch that selects other equations than the ones built here.
func (m model) only(key string, supported bool) {
	if value := m.key(key); value.given() && !strings.EqualFold(value.text(), strconv.FormatBool(supported)) {
		value.fail("only %t is supported", supported)
	}
}

// between returns a variable that the keys min_<limit> and max_<limit> bound.
func (m model) between(name, limit string) osscp.Variable {
	minKey, maxKey := "min_"+limit, "max_"+limit
	low, high := m.need(minKey).number(), m.need(maxKey).number()
	if low > high {
		m.key(minKey).fail("%g is above %s, %g", low, maxKey, high)
	}
	return osscp.Variable{Name: name, Min: m.set(minKey, low), Max: m.set(maxKey, high)}
}

// isSphere reads a key that names a collision shape.
func (m model) isSphere(key string, fallback bool) bool {
	shape := m.key(key)
	if !shape.given() {
		return fallback
	}
	if text := shape.text(); text != "box" && text != "sphere" {
		shape.fail("%q is neither box nor sphere", text)
	}
	return shape.text() == "sphere"
}

// planarBody makes the vehicle a box along the heading, or a disc, at (x, y).
func (m model) planarBody(heading string, radius func() float64) {
	m.World.Position = []string{"x", "y"}
	body := osscp.Part{Name: "body"}
	if m.isSphere("shape", false) {
		body.Radius = osscp.Num(radius())
	} else {
		body.Size, body.Angle = osscp.Nums(m.need("size").positives(2)...), heading
	}
	m.World.Body = []osscp.Part{body}
}

func (m model) radiusKey() float64 { return m.need("radius").positive() }

// firstSize is the radius of a robot that has no key of that name.
func (m model) firstSize() float64 {
	if size := m.key("size"); size.given() {
		return size.first().positive()
	}
	return defaultLength
}

// defaultLength and defaultWidth are the benchmark's size for a robot whose model sets none.
const defaultLength, defaultWidth = 0.5, 0.25

// define adds definitions, given as "name = expression".
func (m model) define(lines ...string) {
	for _, line := range lines {
		name, expr, _ := strings.Cut(line, " = ")
		m.Definitions = append(m.Definitions, osscp.Definition{Name: name, Expr: expr})
	}
}

func free(names ...string) []osscp.Variable { return variables(osscp.Variable{}, names) }

func angles(names ...string) []osscp.Variable { return variables(osscp.Variable{Angle: true}, names) }

// within returns variables between minus and plus a parameter.
func within(limit string, names ...string) []osscp.Variable {
	return variables(osscp.Variable{Min: osscp.Formula("-" + limit), Max: osscp.Formula(limit)}, names)
}

// upTo returns variables between zero and a parameter.
func upTo(limit string, names ...string) []osscp.Variable {
	return variables(osscp.Variable{Min: osscp.Num(0), Max: osscp.Formula(limit)}, names)
}

func variables(like osscp.Variable, names []string) []osscp.Variable {
	all := make([]osscp.Variable, len(names))
	for i, name := range names {
		all[i] = like
		all[i].Name = name
	}
	return all
}
