package operator

import (
	"cmp"
	"fmt"

	"example.com/subdiff/internal/numerics/csr"
)

// checkUnsymmetric refuses an unsymmetric K with the signs of another kind of matrix. It
// only warns of shapes that are often accidents, since flows and decay chains have them too.
func (f *matrixFiles) checkUnsymmetric(name string, k csr.Matrix) error {
	// These count the entries by their sign: negative, zero and positive.
	var on, off [3]int
	for i := range k.Rows() {
		for p := k.Start[i]; p < k.Start[i+1]; p++ {
			counts := &off
			if k.Index[p] == int64(i) {
				counts = &on
			}
			counts[1+cmp.Compare(k.Value[p], 0)]++
		}
	}
	o := f.options
	switch suspicion := accident(k); {
	case on[0] == 0 && off[0] == 0 && 2*on[1] > k.Rows():
		remedy := "give its Laplacian: diag(W·1) − Wᵀ for what flows from i to j at the rate W_ij, or diag(W·1) − W for a value that follows those of its neighbours"
		if triangular(k) {
			remedy += `; if the graph is undirected, first add the missing triangle`
		}
		return blameFile(o, name, "with no negative entry and zeros on its diagonal, the matrix looks like the adjacency matrix W of a directed graph; %s", remedy)
	case on[2] == 0 && off[0] == 0:
		return blameFile(o, name, "the matrix has the signs of Δ or of a Markov chain's generator, but the equation is M D^β u + K u = M f; change its sign")
	case on[2] == 0 && on[0] > 0:
		f.warnf("the diagonal of %s is negative, so solutions grow; K stands for −Δ, so check its sign", o.Key(name))
	case suspicion != "":
		f.warnf("%s is unsymmetric, and is used as it stands; but %s", o.Key(name), suspicion)
	}
	return nil
}

func triangular(a csr.Matrix) bool {
	lower, upper := true, true
	for i := range int64(a.Rows()) {
		lower, upper = lower && a.Index[a.Start[i+1]-1] == i, upper && a.Index[a.Start[i]] == i
	}
	return lower || upper
}

// accident guesses how a symmetric matrix, with its diagonal stored, may have become a. It may have no guess.
func accident(a csr.Matrix) string {
	if triangular(a) {
		return `the file has one triangle only, so if that is half of a symmetric matrix, write "symmetric" for "general" in its first line`
	}
	transposed := a.Transpose()
	for i := range a.Rows() {
		if !couples(a, i) && couples(transposed, i) && a.At(i, i) != 0 {
			return fmt.Sprintf("row %d looks like a Dirichlet condition, and if it is one, remove such rows and their columns, and give the load −K[free, fixed]·g for values g other than 0", i+1)
		}
	}
	return ""
}
