# Least fuel on a line: burn for 1, coast for 2, brake for 1. Closed form: 2.
time: {steps: 20, duration: 4}
states:
  x: {initial: 0, final: 3}
  v: {initial: 0, final: 0}
controls:
  a: {min: -1, max: 1}
dynamics: {x: v, v: a}
cost: {integral: abs(a)}
