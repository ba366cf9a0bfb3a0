// Tetrahedra, and with -2 a surface that is not planar. Both are refused.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 1, 1, 1};
Transfinite Curve{:} = 2;
