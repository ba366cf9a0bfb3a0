package summary

import (
	"slices"
	"strings"

	"example.com/subdiff/internal/bridge/cache"
	"example.com/subdiff/internal/bridge/record"
	"example.com/subdiff/plugins/sdk"
	"example.com/subdiff/plugins/sdk/artifact"
)

// scope says that the estimates of a problem in space leave out the error in
// space, or returns "" if the report has none that do. It needs only the record, so it
// serves cached results and past runs alike.
func scope(r *record.Report) string {
	var stages []string
	for _, c := range r.Cases {
		for _, it := range c.Iterations {
			// spatial has the operators in space, and all that is computed from them.
			spatial, completed := map[cache.Digest]bool{}, completedInSpace(r, it)
			for _, s := range it.Stages {
				inSpace := discretisesSpace(r, s)
				for _, input := range s.Inputs {
					inSpace = inSpace || spatial[input]
				}
				for _, output := range s.Outputs {
					spatial[output] = spatial[output] || inSpace
				}
				if inSpace && declares(r, s, sdk.RoleEstimate) && !completed(s) && !slices.Contains(stages, s.Name) {
					stages = append(stages, s.Name)
				}
			}
		}
	}
	if stages == nil {
		return ""
	}
	return Line(strings.Join(stages, ", ")) + ": for the error in time only; the error in space is not counted"
}

// TimeOnly reports whether a run has an estimate that leaves out the error in space.
func TimeOnly(r *record.Report) bool { return scope(r) != "" }

// completedInSpace returns a test for the stages that count the error in space, and those whose outputs go into them.
func completedInSpace(r *record.Report, it record.Iteration) func(record.Stage) bool {
	read := map[cache.Digest]bool{}
	completed := func(s record.Stage) bool {
		for _, output := range s.Outputs {
			if read[output] {
				return true
			}
		}
		return slices.ContainsFunc(r.Declared[s.Plugin], func(m sdk.Metric) bool { return countsSpace(s, m) })
	}
	for _, s := range slices.Backward(it.Stages) {
		if completed(s) {
			for _, input := range s.Inputs {
				read[input] = true
			}
		}
	}
	return completed
}

// discretisesSpace reports whether a stage gives an operator that is not scalar.
// The outline has the first case's port, so a size speaks for the others.
func discretisesSpace(r *record.Report, s record.Stage) bool {
	return slices.ContainsFunc(r.Stages, func(o record.Outline) bool {
		return o.Name == s.Name && slices.ContainsFunc(o.Outputs, func(port sdk.Port) bool {
			return port.Type == artifact.TypeOperator && (!slices.Contains(strings.Fields(port.Lacks), "x") || declares(r, s, sdk.RoleSize))
		})
	})
}

func declares(r *record.Report, s record.Stage, role sdk.Role) bool {
	return slices.ContainsFunc(r.Declared[s.Plugin], func(m sdk.Metric) bool { return m.Role == role })
}
