g3 1 1 0	# problem crossings
 2 2 0 0 2 	# vars, constraints, objectives, ranges, eqns
 2 0 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 2 0 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 0 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 4 0 	# nonzeros in Jacobian, obj. gradient
 9 1	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#circle
o0	#+
o5	#^
v0	#x
n2
o5	#^
v1	#y
n2
C1	#hyperbola
o2	#*
v0	#x
v1	#y
x0	# initial guess
r	#2 ranges (rhs's)
4 5	#circle
4 2	#hyperbola
b	#2 bounds (on variables)
3	#x
3	#y
k1	#intermediate Jacobian column lengths
2
J0 2	#circle
0 0
1 0
J1 2	#hyperbola
0 0
1 0
