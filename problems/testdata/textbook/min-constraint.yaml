# Round the corner of a forbidden quadrant, on two legs of length sqrt(10). Closed form: 40/2 = 20.
time: {steps: 20, duration: 2}
states:
  x: {initial: -1, final: 3}
  y: {initial: 3, final: -1}
controls: {u: {}, w: {}}
dynamics: {x: u, y: w}
cost: {integral: u^2 + w^2}
constraints:
  corner: min(x, y) <= 0
