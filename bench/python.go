package main

import (
	"fmt"
	"path/filepath"
	"strings"
)

// calls sets a call from Python against a case of a sweep. The two ways take turns, and must compute the same.
func (b *bench) calls() error {
	const cases = 100
	module, err := timed("", nil, "go", "list", "-m", "-f", "{{.Dir}}", "example.com/subdiff")
	if err != nil {
		return err
	}
	env := []string{"SUBDIFF_PIPELINE=" + b.pipeline(), "PYTHONPATH=" + filepath.Join(strings.TrimSpace(module.stdout), "python")}
	type answer struct {
		Seconds, Sum float64
		Executed     int
	}
	for _, kind := range []string{"scalar", "rod"} {
		var best [2]answer
		for i := range b.repeats {
			for k, way := range []string{"calls", "sweep"} {
				var a answer
				if _, err := b.baseline(env, &a, "calls.py", kind, way, cases); err != nil {
					return err
				}
				if i == 0 || a.Seconds < best[k].Seconds {
					best[k] = a
				}
			}
		}
		call, swept := best[0], best[1]
		if call.Sum != swept.Sum || call.Executed < max(cases, swept.Executed) {
			return fmt.Errorf("the calls give %+v, and the sweep %+v", call, swept)
		}
		row("A call from Python against a case of a sweep: "+kind, against(call.Seconds, swept.Seconds), 1e3*(call.Seconds-swept.Seconds), target{most: 5, unit: " ms more"})
	}
	return nil
}
