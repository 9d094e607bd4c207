# Two catalysts along a reactor tube: bang, singular, bang. IPOPT on this grid gives the cost.
time: {steps: 50, duration: 1}
states:
  a: {initial: 1}
  b: {initial: 0}
controls:
  u: {min: 0, max: 1}
dynamics:
  a: u*(10*b - a)
  b: u*(a - 10*b) - (1 - u)*b
cost: {terminal: a + b - 1}
