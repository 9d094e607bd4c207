# The same landing as landing-6dof, written with vectors.
# In metres, kilograms and newtons, with z up. The quaternion q turns the body's axes into the
# world's; the thrust T and the rates w are in the body's axes.
version: 1
name: landing-6dof-vectors
parameters:
  gravity: [0, 0, -1.62]
  exhaust: 3050                       # m/s
  wet: 3250
  engine: [0, 0, -1.5]                # from the centre of mass
  inertia: diag([5500, 5500, 4000])   # kg m^2
time: {steps: 30, duration: {min: 15, max: 60, guess: 35}, hold: linear}
states:
  r: {size: 3, initial: [250, 60, 400], final: 0}
  v: {size: 3, initial: [-20, 3, -15], final: [0, 0, -0.5]}
  q:
    size: 4
    initial: [cos(radians(10)), 0, sin(radians(10)), 0]   # pitched 20 degrees, against the motion
    final: [1, 0, 0, 0]
  w: {size: 3, initial: 0, final: 0, min: -radians(10), max: radians(10)}
  m: {initial: wet, min: 2800}
quaternions: [q]
controls:
  T: {size: 3}
  roll: {min: -100, max: 100}   # torque of the attitude thrusters, in N m
define:
  torque: cross(engine, T) + [0, 0, roll]
dynamics:
  r: v
  v: rotate(q, T)/m + gravity
  q: quaternion_product(q, concat(0, w))/2
  w: solve(inertia, torque - cross(w, inertia @ w))
  m: -norm(T)/exhaust
cost:
  terminal: wet - m
  integral: 1e-6*roll^2   # what the attitude thrusters burn
constraints:
  most_thrust: norm(T) <= 12000
  least_thrust: norm(T) >= 3000
  gimbal: norm(T[:2]) <= T[2]*tan(radians(6))
  tilt: rotate(q, [0, 0, 1])[2] >= cos(radians(45))
  glide_slope: norm(r[:2]) <= r[2]*tan(radians(70))
