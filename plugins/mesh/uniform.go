package mesh

import (
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// Uniform is the yardstick of an adaptive mesh: as many steps, all equal.
var Uniform = sdk.Plugin{
	Name: "mesh.uniform", Version: "1",
	Help:    "Equal steps, as many as its input has, to set beside an adaptive mesh. It ignores breakpoints.",
	Inputs:  sdk.Ports(artifact.TypeMesh),
	Outputs: sdk.Ports(artifact.TypeMesh),
	Run: func(job *sdk.Job) error {
		like, err := artifact.ReadMesh(job.Input("mesh"))
		if err != nil {
			return err
		}
		steps := like.Steps()
		var uniform artifact.Mesh
		for n := range steps + 1 {
			uniform.Add(0, like.Time(steps)*(float64(n)/float64(steps)))
		}
		return uniform.Write(job.Output("mesh"))
	},
}
