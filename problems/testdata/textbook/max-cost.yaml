# Pushing costs three times as much as braking. Burn, coast and brake. Closed form: 3 + 1 = 4.
time: {steps: 20, duration: 4}
states:
  x: {initial: 0, final: 3}
  v: {initial: 0, final: 0}
controls:
  a: {min: -1, max: 1}
dynamics: {x: v, v: a}
cost:
  integral: max(3*a, -a)
