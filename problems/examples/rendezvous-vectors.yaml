# The same flight as rendezvous, written with vectors and matrices.
version: 1
name: rendezvous-vectors
parameters: {n: 0.00113, keep_out: 200, most_thrust: 5}
time: {steps: 40, duration: 1800}
states:
  r: {size: 3, initial: [-50, -800, 60], final: [0, 250, 0]}
  v: {size: 3, initial: [0, 1.5*n*50, 0], final: 0}   # drifting on a circular orbit 50 m below
controls:
  a: {size: 3}   # in mm/s^2
define:
  tide: n^2*diag([3, 0, -1])
dynamics:
  r: v
  v: tide @ r - 2*cross([0, 0, n], v) + a/1000
cost:
  integral: a @ a/duration
constraints:
  thrust: norm(a) <= most_thrust
world:
  position: r
  obstacles:
    - {name: keep-out zone, center: [0, 0, 0], radius: keep_out}
