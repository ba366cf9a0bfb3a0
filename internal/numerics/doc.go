// Package numerics is the home of the mathematics, with a package for each subject:
//
//   - plain data: csr, timemesh, discrete
//   - linear algebra: kernel, band, sparse, cores
//   - quadrature and special functions: gauss, lagrange, bernstein, mittag, expsum
//   - space: fem, cubature, space
//   - time: history, residual, response, remesh
//   - inputs for tests: testmatrix, testmesh
//
// They take numbers, arrays and compiled formulas. Of this module they import
// only each other and internal/formula, also in tests: nothing of the plugins,
// the SDK, the protocol, file formats, the engine or the store.
//
// The SDK imports csr, lagrange and timemesh, and every new Go plugin gets a copy
// of them. These three import only the standard library.
package numerics
