package artifact

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

// Verify checks that a stage's output is well formed for its type, and that it
// fits the stage's inputs, which are given by port. It reads no trajectory, and
// does not look for NaN. Types that this package does not know need only a
// valid manifest.
func Verify(output *Reader, inputs map[string]Manifest) (err error) {
	switch output.Type {
	case TypeMesh:
		// A refiner's mesh differs from its inputs by design.
		_, err = ReadMesh(output)
		return err
	case TypeWeights:
		_, err = ReadWeights(output)
	case TypeOperator:
		_, err = ReadOperator(output)
		return err
	case TypeSolution:
		_, err = ReadSolution(output)
	case TypeEstimate:
		_, err = ReadEstimate(output)
	case TypeMarks:
		_, err = ReadMarks(output)
	case TypeSignal:
		_, err = ReadSignal(output)
	default:
		return output.Validate()
	}
	if err != nil {
		return err
	}
	if err := fits(output.Manifest, inputs, "steps", func(s sizes) int { return s.Steps }); err != nil {
		return err
	}
	return fits(output.Manifest, inputs, "dofs", func(s sizes) int { return s.Dofs })
}

// fits requires output to share a size with at least one of the inputs that have it.
func fits(output Manifest, inputs map[string]Manifest, unit string, size func(sizes) int) (mismatch error) {
	of := func(m Manifest) int {
		var s sizes
		if json.Unmarshal(m.Header, &s) != nil {
			return 0
		}
		return size(s)
	}
	got := of(output)
	for _, port := range slices.Sorted(maps.Keys(inputs)) {
		switch want := of(inputs[port]); {
		case got == 0 || want == got:
			return nil
		case want != 0:
			mismatch = fmt.Errorf("%s: it has %d %s, but the input %q has %d", output.Type, got, unit, port, want)
		}
	}
	return mismatch
}
