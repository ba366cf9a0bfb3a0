// Package sparse factors sparse symmetric matrices c·M + d·K as L D Lᵀ, and any
// sparse matrix as L U.
//
// [Analyse] orders the unknowns by nested dissection and finds the pattern of L,
// once for all c and d. [Cholesky] and [Complex] then compute factors by the
// multifrontal method (Liu, SIAM Review 34, 1992), whose work is dense products.
// [LU] does so on the pattern of A + Aᵀ, with pivoting.
// Equal input gives equal bits: the ordering's random choices have a fixed seed.
package sparse
