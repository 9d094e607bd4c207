# A scalar regulator whose Riccati recursion ends on the golden ratio, (1 + sqrt(5))/2.
time: {steps: 30, duration: 30, integrator: discrete}
states:
  x: {initial: 1}
controls: {u: {}}
dynamics: {x: x + u}
cost: {stage: x^2 + u^2}
