package dynobench

import (
	"fmt"
	"math"
	"slices"

	"github.com/osscp/osscp-go/osscp"
)

// quad3d is a quadrotor with a quaternion attitude. Its controls are rotor forces,
// in units of hovering. A step turns the attitude by the exact rotation dt·w, and
// so keeps its length; all else takes an Euler step.
func quad3d(m model) {
	m.timeStep()
	m.Time.Integrator = osscp.Discrete
	m.gravity()
	m.constants("m", "arm_length", "t2t", "max_f", "max_vel", "max_angular_vel")
	for axis, inertia := range m.need("J_v").positives(3) {
		m.set("J"+"xyz"[axis:axis+1], inertia)
	}
	m.only("motor_control", true)
	m.States = slices.Concat(free("x", "y", "z", "qx", "qy", "qz", "qw"),
		within("max_vel", "vx", "vy", "vz"), within("max_angular_vel", "wx", "wy", "wz"))
	m.Controls = upTo("max_f", "u1", "u2", "u3", "u4")
	m.Quaternions = [][4]string{{"qw", "qx", "qy", "qz"}}
	defineRotation(m)
	m.define(
		"lift = g/4*(u1 + u2 + u3 + u4)",
		"roll = 0.707106781*arm_length*m*g/4*(u3 + u4 - u1 - u2)",
		"pitch = 0.707106781*arm_length*m*g/4*(u2 + u3 - u1 - u4)",
		"yaw = t2t*m*g/4*(u2 + u4 - u1 - u3)",
	)
	m.Dynamics = map[string]string{
		"x":  "x + dt*vx",
		"y":  "y + dt*vy",
		"z":  "z + dt*vz",
		"qx": "qx*ew + es*(qw*wx + qy*wz - qz*wy)",
		"qy": "qy*ew + es*(qw*wy + qz*wx - qx*wz)",
		"qz": "qz*ew + es*(qw*wz + qx*wy - qy*wx)",
		"qw": "qw*ew - es*(qx*wx + qy*wy + qz*wz)",
		"vx": "vx + 2*dt*lift*(qx*qz + qw*qy)",
		"vy": "vy + 2*dt*lift*(qy*qz - qw*qx)",
		"vz": "vz + dt*(lift*(1 - 2*(qx^2 + qy^2)) - g)",
		"wx": "wx + dt*((Jy - Jz)*wy*wz + roll)/Jx",
		"wy": "wy + dt*((Jz - Jx)*wz*wx + pitch)/Jy",
		"wz": "wz + dt*((Jx - Jy)*wx*wy + yaw)/Jz",
	}
	m.World.Position = []string{"x", "y", "z"}
	if size := m.need("size"); m.isSphere("shape", true) {
		m.World.Radius = osscp.Num(size.first().positive())
	} else {
		m.World.Body = []osscp.Part{{Name: "body", Size: osscp.Nums(size.positives(3)...),
			Attitude: m.Quaternions[0][:]}}
	}
}

// defineRotation defines the quaternion of the rotation vector dt·w, as the scalar
// part ew and the vector part es·w. Both are series in the square of the half
// angle, which unlike the closed form are smooth at w = 0.
func defineRotation(m model) {
	step, _ := m.Time.Step.Float()
	terms := seriesTerms(step * math.Sqrt(3) * m.need("max_angular_vel").number() / 2)
	m.define(
		"half_angle2 = dt^2/4*(wx^2 + wy^2 + wz^2)",
		"ew = "+evenSeries("half_angle2", 0, terms),
		"es = dt/2*("+evenSeries("half_angle2", 1, terms)+")",
	)
}

// seriesTerms returns how many terms after the first make the cosine's series exact
// to rounding, up to the given angle.
func seriesTerms(angle float64) int {
	const fewest, most, rounding = 3, 24, 1e-15
	terms := fewest
	for terms < most && math.Pow(angle, float64(2*terms+2))/math.Gamma(float64(2*terms+3)) > rounding {
		terms++
	}
	return terms
}

// evenSeries writes cos a (for offset 0) or sin(a)/a (for offset 1) in Horner's
// form, given the name of a².
func evenSeries(square string, offset, terms int) string {
	text := "1"
	for n := 2*terms + offset; n > 1; n -= 2 {
		text = fmt.Sprintf("1 - %s/%d*(%s)", square, n*(n-1), text)
	}
	return text
}
