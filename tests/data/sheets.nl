g3 1 1 0	# min 1 + (x^3 - x)^2 + sin(2 v z) - 2 sin(v z) cos(v z) + (w^2 - 1)^2
 5 2 1 0 1	# such that y^2 + z^2 <= 1 and v = x + y; the variables are x, y, z, v, w
 1 1	# The sines cancel, which intervals cannot see, so the work grows without end as the gap shrinks.
 0 0	# The minimum is 1, at every feasible point with x in {-1, 0, 1} and w in {-1, 1}.
 3 5 3
 0 0 0 1
 0 0 0 0 0
 5 4
 0 0
 0 0 0 0 0
C0
o0
o5
v1
n2
o5
v2
n2
C1
n0
O0 0
o54
5
n1
o5
o1
o5
v0
n3
v0
n2
o41
o2
n2
o2
v3
v2
o2
n-2
o2
o41
o2
v3
v2
o46
o2
v3
v2
o5
o1
o5
v4
n2
n1
n2
r
1 1
4 0
b
0 -2 2
0 0 1
0 0 1
3
0 -3 3
k4
1
3
4
5
J0 2
1 0
2 0
J1 3
0 -1
1 -1
3 1
G0 4
0 0
2 0
3 0
4 0
