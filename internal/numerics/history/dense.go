package history

import "example.com/subdiff/internal/numerics/kernel"

// dense keeps every increment and sums over all of them at every step.
type dense struct {
	dofs   int
	probes []float64
	// coefficients returns the factors of the increments before step n, for one probe.
	coefficients func(n int, theta float64) ([]float64, error)
	past         []float64
}

func (d *dense) Recall(n int, dst []float64) error {
	for i, theta := range d.probes {
		if err := d.RecallAt(n, theta, dst[i*d.dofs:][:d.dofs]); err != nil {
			return err
		}
	}
	return nil
}

func (d *dense) RecallAt(n int, theta float64, dst []float64) error {
	row, err := d.coefficients(n, theta)
	clear(dst)
	kernel.MulAdd(1, d.dofs, len(row), row, len(row), d.past, d.dofs, dst, d.dofs)
	return err
}

func (d *dense) Record(_ int, increments []float64) { d.past = append(d.past, increments...) }

func (d *dense) Save(s State) { s["history.past"] = d.past }

func (d *dense) Load(s State) { d.past = s["history.past"] }
