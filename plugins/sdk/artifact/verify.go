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
// valid manifest. Each part of a system is checked so.
func Verify(output *Reader, inputs map[string]Manifest) error {
	if err := verifyAttached(output); err != nil {
		return err
	}
	names := Unknowns(output)
	if names == nil {
		return verifyPlain(output, headersFor("", inputs))
	}
	if err := output.Validate(); err != nil {
		return err
	}
	for _, name := range names {
		part, err := Part(output, name)
		if err == nil {
			err = verifyPlain(part, headersFor(name, inputs))
		}
		if err != nil {
			return fmt.Errorf("unknown %s: %w", name, err)
		}
	}
	return nil
}

// headersFor returns, by port, the headers that an unknown's output may fit: of a
// system, that of the same unknown if it has it, and otherwise those of all.
func headersFor(unknown string, inputs map[string]Manifest) map[string]json.RawMessage {
	headers := map[string]json.RawMessage{}
	for port, m := range inputs {
		parts, _ := m.parts()
		if parts == nil {
			headers[port] = m.Header
		}
		_, has := parts[unknown]
		for name, part := range parts {
			if !has || name == unknown {
				headers[port+"/"+name] = part.Header
			}
		}
	}
	return headers
}

func verifyPlain(output *Reader, inputs map[string]json.RawMessage) (err error) {
	switch output.Type {
	case TypeMesh:
		// A refiner's mesh differs from its inputs by design.
		_, err = ReadMesh(output)
		return err
	case TypeWeights:
		_, err = ReadAnyWeights(output)
	case TypeOperator:
		_, err = ReadAnyOperator(&Reader{Manifest: output.Manifest, Open: output.Open, skim: true})
		return err
	case TypeSolution:
		_, err = ReadCoordinates(output)
	case TypeEstimate:
		_, err = ReadEstimate(output)
	case TypeMarks:
		_, err = ReadMarks(output)
	case TypeSignal:
		_, err = ReadSignal(output)
	case TypeKernel:
		_, err = ReadKernel(output)
		return err
	case TypeGrid:
		_, err = ReadGrid(output)
	case TypeIndicators:
		_, err = ReadIndicators(output)
	case TypeLevels:
		_, err = ReadLevels(output)
	default:
		return output.Validate()
	}
	if err != nil {
		return err
	}
	var own ownership
	if json.Unmarshal(output.Header, &own) != nil || !own.OwnMesh {
		if err := fits(output.Manifest, inputs, "steps", func(s sizes) int { return s.Steps }); err != nil {
			return err
		}
	}
	return fits(output.Manifest, inputs, "dofs", func(s sizes) int { return s.Dofs })
}

// fits requires output to share a size with at least one of the inputs that have it.
func fits(output Manifest, inputs map[string]json.RawMessage, unit string, size func(sizes) int) (mismatch error) {
	of := func(header json.RawMessage) int {
		var s sizes
		if json.Unmarshal(header, &s) != nil {
			return 0
		}
		return size(s)
	}
	got := of(output.Header)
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
