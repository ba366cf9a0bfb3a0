// A thin ring in cells so long that the inner arcs cut across them.
SetFactory("OpenCASCADE");
Circle(1) = {0, 0, 0, 1};
Circle(2) = {0, 0, 0, 0.8};
Transfinite Curve{1} = 9;
Transfinite Curve{2} = 6;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = 1;
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1, 2};
Physical Surface("ring", 1) = {1};
