// The unit square in two halves, of which the right one is clockwise. make.sh meshes it.
h = 0.3;
Point(1) = {0, 0, 0, h}; Point(2) = {0.5, 0, 0, h}; Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h}; Point(5) = {0.5, 1, 0, h / 2}; Point(6) = {0, 1, 0, h};
Point(7) = {2, 2, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2};
Plane Surface(2) = {2};
Physical Point("stray", 5) = {7};
Physical Curve("left", 1) = {6};
Physical Curve("right", 2) = {-3};
Physical Curve("bottom", 3) = {1, 2};
Physical Curve("top", 4) = {4, 5};
Physical Curve("all four sides", 10) = {1:6};
Physical Curve(77) = {7};
Physical Surface("soft clay", 1) = {1};
Physical Surface(20) = {2};
Physical Surface("plate", 30) = {1, 2};
