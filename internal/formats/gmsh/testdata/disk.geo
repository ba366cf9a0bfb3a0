// The unit disk, with more cells at its rim than inside.
SetFactory("OpenCASCADE");
DefineConstant[edges = 48];
Disk(1) = {0, 0, 0, 1};
Transfinite Curve{1} = edges + 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = 10 / edges;
Mesh.MeshSizeMax = 10 / edges;
Physical Curve("rim", 1) = {1};
Physical Surface("disk", 2) = {1};
