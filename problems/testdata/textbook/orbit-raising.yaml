# Bryson and Ho's low-thrust transfer to the largest circular orbit, in canonical units.
# IPOPT on this grid gives the cost.
time: {steps: 50, duration: 3.32, hold: linear}
states:
  r: {initial: 1}
  vr: {initial: 0, final: 0}
  vt: {initial: 1}
controls:
  phi: {}
define:
  accel: 0.1405/(1 - 0.0749*t)
dynamics:
  r: vr
  vr: vt^2/r - 1/r^2 + accel*sin(phi)
  vt: -vr*vt/r + accel*cos(phi)
cost: {terminal: -r}
constraints:
  circular: {expr: vt == 1/sqrt(r), at: final}
