g3 1 1 0	# problem apart
 2 2 1 0 0 	# vars, constraints, objectives, ranges, eqns
 2 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 2 	# nonzeros in Jacobian, obj. gradient
 6 1	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#disc
o0	#+
o5	#^
v0	#x
n2
o5	#^
v1	#y
n2
C1	#beyond
o2	#*
v0	#x
v1	#y
O0 0	#cost
n0
x0	# initial guess
r	#2 ranges (rhs's)
1 1	#disc
2 0.6	#beyond
b	#2 bounds (on variables)
3	#x
3	#y
k1	#intermediate Jacobian column lengths
2
J0 2	#disc
0 0
1 0
J1 2	#beyond
0 0
1 0
G0 2	#cost
0 1
1 1
