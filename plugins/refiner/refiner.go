// Package refiner has the plugins that make the next mesh of an adaptive loop.
package refiner

import (
	"fmt"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// rule returns the next mesh, of at most maxSteps steps; or m and the reason why there is none.
type rule func(m artifact.Mesh, marks artifact.Marks, maxSteps int) (next artifact.Mesh, stalled string)

func plugin(name, version, help string, refine rule) sdk.Plugin {
	return sdk.Plugin{
		Name: name, Version: version, Help: help,
		Inputs:  sdk.Ports(artifact.TypeMesh, artifact.TypeMarks),
		Outputs: sdk.Ports(artifact.TypeMesh),
		Options: []sdk.Option{{Name: "max_steps", Type: sdk.Int, Default: 500_000, Range: "[1, 2e7]",
			Help: "the loop stalls rather than pass this many steps"}},
		Run: func(job *sdk.Job) error {
			mesh, err := artifact.ReadMesh(job.Input("mesh"))
			if err != nil {
				return err
			}
			marks, err := artifact.ReadMarks(job.Input("marks"))
			if err != nil {
				return err
			}
			if len(marks.Marked) != mesh.Steps() {
				return fmt.Errorf("the marks are for %d steps, but the mesh has %d; wire the mesh on which the estimate was made", len(marks.Marked), mesh.Steps())
			}
			next, stalled := refine(mesh, marks, job.Options.Int("max_steps"))
			if stalled != "" {
				job.Stallf("%s", stalled)
			}
			return next.Write(job.Output("mesh"))
		},
	}
}
