# The greatest cross range of a gliding shuttle, in feet, slugs and seconds; the cost is in degrees
# of latitude. IPOPT on this grid gives the cost.
parameters: {deg: pi/180, earth: 20902900, mu: 1.4076539e+16, area: 2690, mass: 203000/32.174}
time: {steps: 100, duration: {min: 500, max: 4000}, hold: linear}
states:
  h: {initial: 260000, final: 80000, min: 0}
  latitude: {initial: 0, min: -89*deg, max: 89*deg}
  v: {initial: 25600, final: 2500, min: 1}
  gamma: {initial: -1*deg, final: -5*deg, min: -89*deg, max: 89*deg}
  azimuth: {initial: 90*deg}
controls:
  attack: {min: -90*deg, max: 90*deg}
  bank: {min: -89*deg, max: 1*deg}
define:
  r: earth + h
  g: mu/r^2
  load: 0.002378*exp(-h/23800)*v^2*area/(2*mass)
  lift: load*(-0.20704 + 0.029244*attack/deg)
  drag: load*(0.07854 - 0.0061592*attack/deg + 0.000621408*(attack/deg)^2)
dynamics:
  h: v*sin(gamma)
  latitude: v*cos(gamma)*cos(azimuth)/r
  v: -drag - g*sin(gamma)
  gamma: lift*cos(bank)/v + cos(gamma)*(v/r - g/v)
  azimuth: lift*sin(bank)/(v*cos(gamma)) + v*cos(gamma)*sin(azimuth)*tan(latitude)/r
cost: {terminal: -latitude/deg}
