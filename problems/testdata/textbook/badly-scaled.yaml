# Two rest-to-rest moves at once: 100 km far from the origin, and 1 mm. Each costs 12 d^2/T^3
# times its weight, which is 1.5. Closed form: 3.
time: {steps: 20, duration: 2000, hold: linear}
states:
  far: {initial: 4.2e+7, final: 4.21e+7}
  far_rate: {initial: 0, final: 0}
  fine: {initial: 0, final: 0.001}
  fine_rate: {initial: 0, final: 0}
controls: {a: {}, b: {}}
dynamics: {far: far_rate, far_rate: a, fine: fine_rate, fine_rate: b}
cost: {integral: 0.1*a^2 + 1e15*b^2}
