# Least time where the faster of two axes is limited. Closed form: max(3, 4) = 4.
time: {steps: 10, duration: {}}
states:
  x: {initial: 0, final: 3}
  y: {initial: 0, final: -4}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {terminal: duration}
constraints:
  speed: max(abs(u), abs(w)) <= 1
