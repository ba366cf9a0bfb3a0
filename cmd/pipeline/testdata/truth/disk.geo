// The unit disk, with short curved edges and large cells inside.
// gmsh -2 -order 2 -format msh22 disk.geo
SetFactory("OpenCASCADE");
Disk(1) = {0, 0, 0, 1};
Transfinite Curve{1} = 81;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = 0.25;
Mesh.MeshSizeMax = 0.25;
Physical Surface("body") = {1};
