# Version 1 of the format, frozen: this file must always open as it is.
version: 1
name: survey
parameters: {top: 3, half: top/2}
time: {steps: 4, duration: {min: 2, max: 8, guess: 4}, integrator: euler, hold: zero}
states:
  x: {initial: 0, final: 4, scale: 4}
  y: {initial: 0, final: 0, min: -1, max: 1}
  on: {initial: 0, final: 2*pi, angle: true}
controls:
  u: {min: -top, max: top}
  n:
define:
  speed: norm(u, n)
dynamics: {x: u, y: n, on: 0}
cost: {stage: n^2, integral: u**2, terminal: duration}
constraints:
  slow: speed <= top
  start: {expr: u >= 0, at: initial}
  end: {expr: n == 0, at: final}
  middle: {expr: x <= 3.5, at: [1, 2]}
  always: {expr: x >= -1, at: all}
world:
  position: [x, y]
  radius: 0.1
  obstacles:
    - {name: pond, center: [2, 3], radius: half}
    - {center: [2, -3], size: [1, 2]}
  terrain:
    - {center: [2, 50], sigma: [1, 2], amplitude: 0.5}
    - {center: [2, -50], covariance: [[2, 1], [1, 2]], amplitude: -0.5}
enforce: nodes
guesses:
  bent: {x: 4*s, y: [0, 0.5, 0]}
solver: {method: scp, backend: builtin, guess: [bent], deadline: 1m, max-iterations: 90, workers: 2, seed: 7}
