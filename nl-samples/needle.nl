g3 1 1 0	# problem needle
 1 0 1 0 0 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 1 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 0 1 	# nonzeros in Jacobian, obj. gradient
 6 1	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
O0 1	#signal
o0	#+
o3	# /
n1
o0	#+
o5	#^
v0	#x
n2
n1
o2	#*
n2
o44	#exp
o2	#*
n-100000000.0
o5	#^
o0	#+
v0	#x
n-7
n2
x1	# initial guess
0 0	#x
r	#0 ranges (rhs's)
b	#1 bounds (on variables)
0 -100 100	#x
k0	#intermediate Jacobian column lengths
G0 1	#signal
0 0
