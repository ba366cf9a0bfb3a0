package stepper

import (
	"fmt"

	"example.com/subdiff/plugins/sdk"
)

// limitSize lets the host refuse beforehand what march would, for a method with so many points in a step.
func limitSize(s sdk.Settings, points int) error {
	s.LimitSizes(maxSolutionBytes/8/float64(points),
		fmt.Sprintf("the solution would take more than %.0f GB; use fewer steps with a higher degree, or a coarser space", maxSolutionBytes/1e9), "mesh", "operator")
	return nil
}

// maxSolutionBytes refuses a solution that would only fill the disk.
const maxSolutionBytes = 256e9

// checkSize refuses a method's solution with so many steps, if that is too large.
func checkSize(job *sdk.Job, m method, steps int) error {
	unknowns := 0
	for _, u := range m.step.Start {
		unknowns += len(u)
	}
	if bytes := 8 * float64(steps) * float64(len(m.points)*unknowns); bytes > maxSolutionBytes {
		return job.Options.Errorf("", "%d steps with %d unknowns make a solution of %.0f GB, and the limit is %.0f GB; use fewer steps with a higher degree, or a coarser space",
			steps, unknowns, bytes/1e9, maxSolutionBytes/1e9)
	}
	return nil
}
