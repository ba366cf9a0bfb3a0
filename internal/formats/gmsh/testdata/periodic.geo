// The unit square in four quadrangles, with its right side a copy of its left.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1};
Transfinite Curve{:} = 3;
Transfinite Surface{1};
Recombine Surface{1};
Periodic Curve{2} = {4} Translate{1, 0, 0};
Physical Curve("sides", 1) = {2, 4};
Physical Surface("square", 2) = {1};
