package export

import (
	"slices"

	"example.com/subdiff/plugins/sdk/artifact"
)

// reserved has the names of the columns and arrays that stand beside those of the unknowns.
var reserved = []string{"version", "type", "title", "names", "t", "origin", "offset", "x", "y", "dof", "cells"}

// columnName returns what an unknown is called in every format: its name, with
// as many underscores as it takes to leave a reserved one and meet no other unknown's.
func columnName(unknown string, system []string) string {
	name := unknown
	for slices.Contains(reserved, name) || name != unknown && slices.Contains(system, name) {
		name += "_"
	}
	return name
}

// listNames adds the array that says which arrays are a system's unknowns.
func (r *Result) listNames(system []string) {
	var names []string
	for _, unknown := range system {
		names = append(names, columnName(unknown, system))
	}
	if names != nil {
		r.arrays = append(r.arrays, textArray("names", names...))
	}
}

// system gathers the arrays of an artifact's parts, as UNKNOWN.ARRAY. Curves at the
// same instants make one table instead, in which each unknown's name stands for "value".
func (r *Result) system(a *artifact.Reader, times string) error {
	system := artifact.Unknowns(a)
	parts := make([]*Result, len(system))
	for i, unknown := range system {
		part, err := artifact.Part(a, unknown)
		if err != nil {
			return err
		}
		if parts[i], err = Artifact(part, nil, times); err != nil {
			return err
		}
	}
	in := parts[0].instants
	tabular := !slices.ContainsFunc(parts, func(p *Result) bool {
		return p.values == nil || !slices.Equal(p.instants.origin, in.origin) || !slices.Equal(p.instants.offset, in.offset)
	})
	r.noun, r.grid = parts[0].noun, parts[0].grid
	var shared []string
	if tabular {
		header, columns := slices.Clone(timeHeader), in.columns()
		for i, p := range parts {
			header, columns = append(header, columnName(system[i], system)), append(columns, p.values)
		}
		for k, name := range header {
			r.arrays = append(r.arrays, floatArray(name, columns[k]))
		}
		r.rows, shared = columnRows(header, columns...), append(slices.Clone(timeHeader), "value")
	}
	for i, p := range parts {
		for _, own := range p.arrays {
			if !slices.Contains(shared, own.name) {
				own.name = system[i] + "." + own.name
				r.arrays = append(r.arrays, own)
			}
		}
	}
	r.listNames(system)
	return nil
}
