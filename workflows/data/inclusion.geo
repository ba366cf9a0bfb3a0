// A block of sand with a round lens of clay.
// gmsh -2 inclusion.geo
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 2, 1};
Disk(2) = {0.9, 0.5, 0, 0.3};
BooleanFragments{Surface{1}; Delete;}{Surface{2}; Delete;}
e = 1e-3;
lens() = Curve In BoundingBox{0.5, 0.1, -e, 1.3, 0.9, e};
MeshSize{PointsOf{Surface{:};}} = 0.12;
MeshSize{PointsOf{Curve{lens()};}} = 0.05;
Physical Surface("clay") = {2};
Physical Surface("sand") = {3};
Physical Curve("inlet") = Curve In BoundingBox{-e, -e, -e, e, 1 + e, e};
Physical Curve("outlet") = Curve In BoundingBox{2 - e, -e, -e, 2 + e, 1 + e, e};
