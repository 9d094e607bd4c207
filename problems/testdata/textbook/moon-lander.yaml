# Fall freely, then brake at full thrust, with a free final time. Closed form: sqrt(68).
time: {steps: 40, duration: {}}
states:
  h: {initial: 10, final: 0, min: 0}
  v: {initial: -2, final: 0}
controls:
  a: {min: 0, max: 3}
dynamics: {h: v, v: a - 1.5}
cost: {integral: a}
