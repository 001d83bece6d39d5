"""Newton's law of cooling, fitted with no bounds and no starting values, and a proof that no other fit is as good."""

import pyomo.environ as pyo

import veribox

# Made-up readings of a cup of tea: minutes, and degrees Celsius.
READINGS = [(0, 88.1), (2, 79.6), (5, 69.9), (8, 61.2), (12, 53.1), (16, 45.9), (20, 41.2), (30, 31.6), (45, 25.3)]

m = pyo.ConcreteModel()
m.room = pyo.Var()
m.excess = pyo.Var()
m.rate = pyo.Var()
m.squares = pyo.Objective(expr=sum((m.room + m.excess * pyo.exp(-m.rate * t) - heat) ** 2 for t, heat in READINGS))

proof: veribox.Proof = pyo.SolverFactory("veribox").solve(m, timelimit=60).proof

print(f"{proof.status}: the least sum of squares is in [{proof.lower_bound}, {proof.upper_bound}]")
print(f"temperature = {m.room.value:.3f} + {m.excess.value:.3f} exp(-{m.rate.value:.5f} t)")
for box in proof.boxes:
    print(f"{box.kind} box with the rate in {box[m.rate]}")
