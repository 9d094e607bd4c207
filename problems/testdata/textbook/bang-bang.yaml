# Rest to rest in least time: full push, then full brake. Closed form: 2 sqrt(d/a) = 4.
time: {steps: 20, duration: {}}
states:
  x: {initial: 4, final: 0}
  v: {initial: 0, final: 0}
controls:
  a: {min: -1, max: 1}
dynamics: {x: v, v: a}
cost: {terminal: duration}
