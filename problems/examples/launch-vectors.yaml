# The same ascent as launch, written with vectors.
name: launch-vectors
parameters:
  mu: 3.986012e14
  earth: 6378145
  spin: [0, 0, 7.29211585e-5]
  latitude: radians(28.5)
  pad: earth*[cos(latitude), 0, sin(latitude)]
  boosters: 0  # how many are burning
  engine: 1083100
  engine_flow: 95550/261
  # the orbit to reach
  axis: 24361140
  ecc: 0.7308
  incl: radians(28.5)
  node: radians(269.8)
  perigee: radians(130.5)
  normal: [sin(incl)*sin(node), -sin(incl)*cos(node), cos(incl)]
time: {duration: {max: 961}, hold: linear}
states:
  r: {size: 3, initial: pad, min: -2*earth, max: 2*earth}
  v: {size: 3, initial: "cross(spin, pad)", min: -10000, max: 10000}
  m: {initial: 301454, min: 4164}
controls:
  u: {size: 3}
define:
  thrust: engine + boosters*628500
  air: v - cross(spin, r)
  drag: 0.5*1.225*exp((earth - norm(r))/7200)*0.5*4*pi*norm(air)*air
  h: cross(r, v)                  # the angular momentum
  e: cross(v, h)/mu - r/norm(r)   # the eccentricity vector
dynamics:
  r: v
  v: (thrust*u - drag)/m - mu*r/norm(r)^3
  m: -engine_flow - boosters*17010/75.2
cost: {terminal: -m}
constraints:
  direction: norm(u) == 1
  aloft: norm(r) >= earth
  orbit: {expr: h == sqrt(mu*axis*(1 - ecc^2))*normal, at: final}
  perigee_along: {expr: "e @ [cos(node), sin(node), 0] == ecc*cos(perigee)", at: final}
  perigee_north: {expr: "e[2] == ecc*sin(perigee)*sin(incl)", at: final}
phases:
  - {name: six boosters, time: {duration: 75.2}, parameters: {boosters: 6}, jump: {m: m - 6*2280}}
  - {name: three boosters, time: {duration: 75.2}, parameters: {boosters: 3}, jump: {m: m - 3*2280}}
  - {name: first stage, time: {duration: 110.6}, jump: {m: m - 8830}}
  - {name: second stage, parameters: {engine: 110094, engine_flow: 16820/700}}
