# Steer a constant thrust to reach a height and a speed in least time, with the direction as a
# unit vector. The optimum is the linear tangent law. IPOPT on this grid gives the cost.
time: {steps: 40, duration: {}}
states:
  y: {initial: 0, final: 5}
  vx: {initial: 0, final: 45}
  vy: {initial: 0, final: 0}
controls: {ux: {}, uy: {}}
dynamics: {y: vy, vx: 100*ux, vy: 100*uy}
cost: {terminal: duration}
constraints:
  direction: ux^2 + uy^2 == 1
