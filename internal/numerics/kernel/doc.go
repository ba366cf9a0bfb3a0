// Package kernel holds the products, exponentials and norms in which the solvers
// spend their time. Each has assembly that is chosen at run time and portable
// code, and the two give the same bits.
package kernel
