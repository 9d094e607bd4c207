# A car's quickest U-turn: a quarter turn, a straight of 2, a quarter turn. Closed form: pi + 2.
time: {steps: 36, duration: {}}
states:
  x: {initial: 0, final: 0}
  y: {initial: 0, final: 4}
  heading: {initial: 0, final: pi, angle: true}
controls:
  turn: {min: -1, max: 1}
dynamics: {x: cos(heading), y: sin(heading), heading: turn}
cost: {terminal: duration}
