# Bryson and Denham's second-order state constraint. Closed form: 4/(9 l) = 4.
parameters: {l: 1/9}
time: {steps: 30, duration: 1, hold: linear}
states:
  x: {initial: 0, final: 0, max: l}
  v: {initial: 1, final: -1}
controls: {a: {}}
dynamics: {x: v, v: a}
cost: {integral: a^2/2}
