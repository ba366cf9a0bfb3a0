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
