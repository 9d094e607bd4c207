# A chain of length 4 between heights 1 and 3, a unit apart. Closed form: a catenary, 5.06848.
time: {steps: 50, duration: 1, hold: linear}
states:
  height: {initial: 1, final: 3}
  length: {initial: 0, final: 4}
controls: {slope: {}}
dynamics: {height: slope, length: sqrt(1 + slope^2)}
cost: {integral: height*sqrt(1 + slope^2)}
