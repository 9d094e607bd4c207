# Down at full rate, a singular arc along x = 0, and up again. Closed form: 2/3.
time: {steps: 30, duration: 3}
states:
  x: {initial: 1, final: 1}
controls:
  u: {min: -1, max: 1}
dynamics: {x: u}
cost: {integral: x^2}
