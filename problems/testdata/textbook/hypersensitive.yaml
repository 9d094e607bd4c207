# Two thin boundary layers and a long rest between them. Closed form, for a long horizon:
# the integrals of sqrt(x^6 + x^2) - x^3 from 0 to 1, and of sqrt(x^6 + x^2) + x^3 from 0 to 1.5.
time: {steps: 200, duration: 20, hold: linear}
states:
  x: {initial: 1, final: 1.5}
controls: {u: {}}
dynamics: {x: u - x^3}
cost: {integral: (x^2 + u^2)/2}
