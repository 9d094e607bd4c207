# A quarter of a great circle, with each node held on the sphere by a nonlinear equality.
# Closed form, for 20 equal chords: (40 sin(pi/80))^2.
time: {steps: 20, duration: 1}
states:
  x: {initial: 1, final: 0}
  y: {initial: 0, final: 0.6}
  z: {initial: 0, final: 0.8}
controls: {u: {}, v: {}, w: {}}
dynamics: {x: u, y: v, z: w}
cost: {integral: u^2 + v^2 + w^2}
constraints:
  sphere: x^2 + y^2 + z^2 == 1
