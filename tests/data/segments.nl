g3 0 1 0	# every kind of segment, in the style of AMPL; reals have a point
 4 3 2 1 1 1	# vars, constraints, objectives, ranges, eqns, lcons
 1 1 1 0 0 0	# nonlinear constraints, objectives; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 2 2	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 1 0 0 0	# discrete variables: binary, integer, nonlinear (b,c,o)
 6 2	# nonzeros in Jacobian, gradients
 0 0	# max name lengths: constraints, variables
 1 0 0 0 0	# common exprs: b,c,o,c1,o1
S0 2 sosno
0 1
2 1
S4 2 ref
0 1.5
2 2.5
S1 1 sstatus
0 3
V4 1 0	# w = 2 x + y^2
0 2.0
o5
v1
s2
C0	# 1 <= w + max(x, y, 0) <= 6
o0
v4
o12
3
v0
v1
l0
C1	# x + n = 2
n0.0
C2	# y - 1 complements z >= 0
n-1.0
L0	# x < 1 or n >= 3
o20
o22
v0
n1.0
o28
v3
n3.0
O0 0	# minimize w + <<0.5; -1, 2>> y + z
o0
v4
o64
2
n-1.0
n0.5
s2
v1
O1 1	# maximize n + 10
n10.0
d1
0 0.5
x2
0 0.25
1 1.0
r
0 1.0 6.0
4 2.0
5 1 3
b
0 -3.0 3.0
1 4.0
2 0.0
3
k3
2
4
5
J0 2
0 0.0
1 0.0
J1 2
0 1.0
3 1.0
J2 2
1 1.0
2 0.0
G0 1
2 1.0
G1 1
3 1.0
