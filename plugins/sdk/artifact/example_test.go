package artifact_test

import (
	"fmt"

	"example.com/subdiff/plugins/sdk/artifact"
)

// A step far below the rounding of its time survives in the offsets.
func ExampleMesh_Step() {
	var mesh artifact.Mesh
	mesh.Add(0, 0)
	mesh.Add(0.28, 0)
	mesh.Add(0.28, 1e-27)
	fmt.Println(mesh.Time(2)-mesh.Time(1), mesh.Step(1))
	// Output: 0 1e-27
}
