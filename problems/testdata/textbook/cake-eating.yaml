# Discounted log utility of eating a cake; the cost has no value at c = 0.
# Closed form: c(k) = 0.9^k / sum of 0.9^j.
time: {steps: 20, duration: 20, integrator: discrete}
states:
  cake: {initial: 1, min: 0}
controls:
  c: {min: 0}
dynamics: {cake: cake - c}
cost: {stage: -0.9^t*log(c)}
