g3 1 1 0	# problem tanks
 3 1 1 0 1 	# vars, constraints, objectives, ranges, eqns
 1 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 3 3 3 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 1 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 3 3 	# nonzeros in Jacobian, obj. gradient
 6 6	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#volume
o2	#*
o2	#*
v2	#number
o5	#^
v0	#radius
n2
v1	#height
O0 0	#cost
o2	#*
v2	#number
o54	# sumlist
3	# (n)
o5	#^
v0	#radius
n2
o2	#*
v0	#radius
v1	#height
n1
x0	# initial guess
r	#1 ranges (rhs's)
4 40	#volume
b	#3 bounds (on variables)
0 0.5 2	#radius
0 0.5 4	#height
0 1 10	#number
k2	#intermediate Jacobian column lengths
1
2
J0 3	#volume
0 0
1 0
2 0
G0 3	#cost
0 0
1 0
2 0
