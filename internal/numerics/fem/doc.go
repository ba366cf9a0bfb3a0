// Package fem assembles Lagrange finite elements for A u = −∇·(a∇u) + b·∇u + c u,
// on intervals and triangles, with u = g or a ∂u/∂n + r u = g on each piece of the boundary.
package fem
