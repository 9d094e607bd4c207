package dynobench

import (
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// The states of a car that the hitch limit ties together.
const (
	carHeading     = "theta0"
	trailerHeading = "theta1"
)

func unicycle1(m model) {
	unicycle(m)
	m.planarBody("theta", m.radiusKey)
}

func unicycle(m model) {
	m.timeStep()
	m.States = slices.Concat(free("x", "y"), angles("theta"))
	m.Controls = []osscp.Variable{m.between("v", "vel"), m.between("w", "angular_vel")}
	m.Dynamics = map[string]string{"x": "v*cos(theta)", "y": "v*sin(theta)", "theta": "w"}
}

// unicycle2 is unicycle1, steered through the rates of its two speeds.
func unicycle2(m model) {
	unicycle(m)
	m.planarBody("theta", m.firstSize)
	m.constants("max_acc_abs")
	// The benchmark's own model file sets max_angular_acc, which its code never reads.
	m.set("max_angular_acc_abs", m.optional("max_angular_acc_abs", 0.25))
	m.States = append(m.States, m.Controls...)
	m.Controls = slices.Concat(within("max_acc_abs", "a"), within("max_angular_acc_abs", "alpha"))
	m.Dynamics["v"], m.Dynamics["w"] = "a", "alpha"
}

func car(m model) {
	m.timeStep()
	m.constants("l", "max_steering_abs")
	m.States = slices.Concat(free("x", "y"), angles(carHeading))
	m.Controls = append([]osscp.Variable{m.between("v", "vel")}, within("max_steering_abs", "phi")...)
	m.Dynamics = map[string]string{"x": "v*cos(theta0)", "y": "v*sin(theta0)", carHeading: "v*tan(phi)/l"}
	m.planarBody(carHeading, m.radiusKey)
	switch trailers := m.need("num_trailers"); trailers.number() {
	case 0:
	case 1:
		trailer(m)
	default:
		trailers.fail("only 0 or 1 is supported")
	}
}

// trailer hitches a trailer to a car. Angles are continuous along a trajectory and
// the two headings start on one branch, so linear rows state the hitch limit exactly.
func trailer(m model) {
	m.set("hitch_length", m.need("hitch_lengths").first().positive())
	m.set("diff_max_abs", m.optional("diff_max_abs", math.Pi/4))
	if m.isSphere("shape_trailer", false) {
		m.key("shape_trailer").fail("only box is supported")
	}
	m.States = append(m.States, angles(trailerHeading)...)
	m.Dynamics[trailerHeading] = "v*sin(theta0 - theta1)/hitch_length"
	m.Constraints = []osscp.Constraint{
		{Name: "hitch_left", Expr: "theta0 - theta1 <= diff_max_abs"},
		{Name: "hitch_right", Expr: "theta1 - theta0 <= diff_max_abs"},
	}
	m.World.Body = append(m.World.Body, osscp.Part{
		Name:   "trailer",
		Center: []string{"x - hitch_length*cos(theta1)", "y - hitch_length*sin(theta1)"},
		Size:   osscp.Nums(m.need("size_trailer").positives(2)...),
		Angle:  trailerHeading,
	})
}

func integrator(m model) {
	// The benchmark reads neither radius nor size from this robot's model.
	const radius = 0.1
	m.Time.Step = osscp.Num(m.optional("dt", 0.1))
	m.set("max_vel", m.optional("max_vel", 1))
	m.set("max_acc", m.optional("max_acc", 1))
	m.States = slices.Concat(free("x", "y"), within("max_vel", "vx", "vy"))
	m.Controls = within("max_acc", "ax", "ay")
	m.Dynamics = map[string]string{"x": "vx", "y": "vy", "vx": "ax", "vy": "ay"}
	m.World.Position = []string{"x", "y"}
	if m.isSphere("shape", false) {
		m.World.Radius = osscp.Num(radius)
	} else {
		m.World.Body = []osscp.Part{{Name: "body", Size: osscp.Nums(defaultLength, defaultWidth)}}
	}
}

// quad2d is a planar quadrotor. Its controls are rotor forces, in units of hovering.
func quad2d(m model) {
	m.timeStep()
	m.set("g", standardGravity) // the benchmark does not read this robot's key g
	m.constants("m", "I", "l", "max_f", "max_vel", "max_angular_vel")
	m.only("drag_against_vel", false)
	m.States = slices.Concat(free("x", "y"), angles("theta"), within("max_vel", "vx", "vy"),
		within("max_angular_vel", "w"))
	m.Controls = upTo("max_f", "u1", "u2")
	m.define("lift = g/2*(u1 + u2)")
	m.Dynamics = map[string]string{
		"x": "vx", "y": "vy", "theta": "w",
		"vx": "-lift*sin(theta)", "vy": "lift*cos(theta) - g", "w": "l*m*g/(2*I)*(u1 - u2)",
	}
	m.planarBody("theta", m.radiusKey)
}

// acrobot is a double pendulum with a motor at the elbow. It hangs down at q1 = 0.
func acrobot(m model) {
	// The benchmark reads neither of these from the model file.
	const step, linkWidth = 0.01, 0.1
	m.Time.Step = osscp.Num(step)
	m.gravity()
	m.constants("m1", "m2", "l1", "l2", "lc1", "lc2", "I1", "I2", "max_torque", "max_angular_vel")
	m.States = slices.Concat(angles("q1", "q2"), within("max_angular_vel", "w1", "w2"))
	m.Controls = within("max_torque", "torque")
	m.define(
		"coupling = m2*l1*lc2",
		"mass11 = I1 + I2 + m2*l1^2 + 2*coupling*cos(q2)",
		"mass12 = I2 + coupling*cos(q2)",
		"determinant = mass11*I2 - mass12^2",
		"weight2 = g*m2*lc2*sin(q1 + q2)",
		"moment1 = coupling*sin(q2)*w2*(2*w1 + w2) - g*(m1*lc1 + m2*l1)*sin(q1) - weight2",
		"moment2 = torque - coupling*sin(q2)*w1^2 - weight2",
	)
	m.Dynamics = map[string]string{
		"q1": "w1", "q2": "w2",
		"w1": "(I2*moment1 - mass12*moment2)/determinant",
		"w2": "(mass11*moment2 - mass12*moment1)/determinant",
	}
	m.World.Body = []osscp.Part{{
		Name:   "link1",
		Center: []string{"lc1*sin(q1)", "-lc1*cos(q1)"},
		Size:   []osscp.Value{osscp.Formula("l1"), osscp.Num(linkWidth)},
		Angle:  "q1 - pi/2",
	}, {
		Name:   "link2",
		Center: []string{"l1*sin(q1) + lc2*sin(q1 + q2)", "-l1*cos(q1) - lc2*cos(q1 + q2)"},
		Size:   []osscp.Value{osscp.Formula("l2"), osscp.Num(linkWidth)},
		Angle:  "q1 + q2 - pi/2",
	}}
}
