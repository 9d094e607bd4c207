# Damp a Van der Pol oscillator, with a first-order state constraint. IPOPT on this grid gives the cost.
time: {steps: 50, duration: 5, hold: linear}
states:
  v: {initial: 0, min: -0.4}
  x: {initial: 1}
controls:
  u: {min: -0.3, max: 1}
dynamics:
  v: (1 - x^2)*v - x + u
  x: v
cost: {integral: x^2 + v^2 + u^2}
