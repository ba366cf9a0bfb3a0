// Package fem assembles Lagrange finite elements for A u = −∇·(a∇u) + c u.
package fem
