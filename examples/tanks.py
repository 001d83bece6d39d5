"""The cheapest way to hold a volume in equal cylindrical tanks, with a proof."""

import pyomo.environ as pyo

import veribox

m = pyo.ConcreteModel()
m.number = pyo.Var(domain=pyo.Integers, bounds=(1, 10))
m.radius = pyo.Var(bounds=(0.5, 2))
m.height = pyo.Var(bounds=(0.5, 4))
m.volume = pyo.Constraint(expr=m.number * m.radius**2 * m.height == 40)
m.cost = pyo.Objective(expr=m.number * (m.radius**2 + m.radius * m.height + 1))

results = pyo.SolverFactory("veribox").solve(m, timelimit=60)
proof: veribox.Proof = results.proof

print(f"{proof.status}: the least cost is in [{proof.lower_bound}, {proof.upper_bound}]")
print(f"build {m.number.value:.0f} tanks of radius {m.radius.value:.4f} and height {m.height.value:.4f}")
for box in proof.boxes:
    print(f"{box.kind} box with the radius in {box[m.radius]}")
