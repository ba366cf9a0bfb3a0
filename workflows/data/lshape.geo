// The square (-1, 1)^2 without its lower right quarter, refined towards the re-entrant corner.
// gmsh -2 lshape.geo
coarse = 0.2;
fine = 0.01;
Point(1) = {0, 0, 0, fine};
Point(2) = {1, 0, 0, coarse};
Point(3) = {1, 1, 0, coarse};
Point(4) = {-1, 1, 0, coarse};
Point(5) = {-1, -1, 0, coarse};
Point(6) = {0, -1, 0, coarse};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Curve("notch") = {1, 6};
Physical Curve("outer") = {2:5};
Physical Surface("body") = {1};
