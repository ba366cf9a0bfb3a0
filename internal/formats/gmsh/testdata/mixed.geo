// The plate with quadrangles in its right half, which is clockwise and in two groups.
Include "plate.geo";
Recombine Surface{2};
