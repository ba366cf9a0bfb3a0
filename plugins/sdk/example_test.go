package sdk_test

import (
	"context"
	"fmt"
	"log"

	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// A mesh whose steps double, tried in memory. A program serves it with sdk.Serve(doubling).
func Example() {
	doubling := sdk.Plugin{
		Name: "mesh.doubling", Help: "Each node is twice the one before.",
		Outputs: sdk.Ports(artifact.TypeMesh),
		Options: []sdk.Option{{Name: "steps", Type: sdk.Int, Default: 4, Range: "[1, 60]", Help: "the number of steps"}},
		Problem: []sdk.Option{sdk.FinalTime},
		Run: func(job *sdk.Job) error {
			var mesh artifact.Mesh
			mesh.Add(0, 0)
			for n := job.Options.Int("steps") - 1; n >= 0; n-- {
				mesh.Add(0, job.Problem.Float("T")/float64(int64(1)<<n))
			}
			return mesh.Write(job.Output("mesh"))
		},
	}

	out, err := sdk.Trial{Problem: map[string]any{"T": 1}}.Run(context.Background(), doubling)
	if err != nil {
		log.Fatal(err)
	}
	mesh, err := artifact.ReadMesh(out.Outputs["mesh"])
	fmt.Println(mesh.Offset, err)
	// Output: [0 0.125 0.25 0.5 1] <nil>
}
