package history

import (
	"example.com/subdiff/internal/kernel"
	"example.com/subdiff/plugins/sdk"
)

// dense keeps every increment and sums over all of them at every step.
type dense struct {
	dofs int
	// coefficients returns the factors of the increments before step n, for one probe.
	coefficients func(n, probe int) ([]float64, error)
	past         []float64
}

func (d *dense) Recall(n int, dst []float64) error {
	clear(dst)
	for probe := range len(dst) / d.dofs {
		row, err := d.coefficients(n, probe)
		if err != nil {
			return err
		}
		kernel.MulAdd(1, d.dofs, len(row), row, len(row), d.past, d.dofs, dst[probe*d.dofs:], d.dofs)
	}
	return nil
}

func (d *dense) Record(_ int, increments []float64) { d.past = append(d.past, increments...) }

func (d *dense) Save(s sdk.State) { s["history.past"] = d.past }

func (d *dense) Load(s sdk.State) { d.past = s["history.past"] }
