# The longest glide through a thermal, in metres and seconds. IPOPT on this grid gives the cost.
parameters: {mass: 100, area: 14, density: 1.13, g: 9.81}
time: {steps: 100, duration: {min: 10, max: 200}, hold: linear}
states:
  x: {initial: 0}
  y: {initial: 1000, final: 900}
  vx: {initial: 13.23, final: 13.23, min: 0}
  vy: {initial: -1.288, final: -1.288}
controls:
  cl: {min: 0, max: 1.4}
define:
  r: (x/100 - 2.5)^2
  w: vy - 2.5*(1 - r)*exp(-r)
  speed: sqrt(vx^2 + w^2)
  lift: cl*density*area*speed^2/2
  drag: (0.034 + 0.069662*cl^2)*density*area*speed^2/2
dynamics:
  x: vx
  y: vy
  vx: (-lift*w - drag*vx)/(mass*speed)
  vy: (lift*vx - drag*w)/(mass*speed) - g
cost: {terminal: -x}
