# Least fuel over a distance of 3 in space, coasting on the norm's kink. Closed form: 2.
time: {steps: 20, duration: 4}
states:
  x: {initial: 0, final: 1}
  y: {initial: 0, final: 2}
  z: {initial: 0, final: -2}
  vx: {initial: 0, final: 0}
  vy: {initial: 0, final: 0}
  vz: {initial: 0, final: 0}
controls: {ax: {}, ay: {}, az: {}}
define:
  thrust: norm(ax, ay, az)
dynamics: {x: vx, y: vy, z: vz, vx: ax, vy: ay, vz: az}
cost: {integral: thrust}
constraints:
  most_thrust: thrust <= 1
