package equation

import (
	"slices"

	"example.com/subdiff/internal/formula"
	"example.com/subdiff/plugins/internal/setting"
	"example.com/subdiff/plugins/sdk"
)

// A statement is one unknown's equation as the user wrote it.
type statement struct {
	name string
	// values is the unknown's table, or the problem itself if that is no system.
	values    sdk.Values
	f         *formula.Func
	terms     []term
	transport float64
}

func readStatements(problem sdk.Values) (all []statement, err error) {
	if !problem.Has(sdk.Unknowns.Name) {
		s, err := readStatement(problem, problem, "")
		return []statement{s}, err
	}
	unknowns := problem.Table(sdk.Unknowns.Name)
	if len(unknowns.Names()) == 0 {
		return nil, problem.Errorf(sdk.Unknowns.Name, "there is no unknown; add a table such as [problem.unknowns.u], or remove this one")
	}
	for _, key := range []string{"f", "u0", "v0"} {
		if problem.Has(key) && problem.String(key) != "0" {
			return nil, problem.Errorf(key, "in a system each unknown has its own %s; move this one under [problem.unknowns.%s]", key, unknowns.Names()[0])
		}
	}
	if problem.Has(sdk.Loads.Name) {
		return nil, problem.Errorf(sdk.Loads.Name, "load vectors cannot be given to one unknown of a system; write the source in that unknown's f")
	}
	for _, name := range unknowns.Names() {
		if !unknowns.Table(name).Has("f") {
			return nil, unknowns.Errorf(name, "the unknown %s has no right-hand side; add f, or write f = 0", name)
		}
		s, err := readStatement(problem, unknowns.Table(name), name)
		if err != nil {
			return nil, err
		}
		all = append(all, s)
	}
	return all, nil
}

func readStatement(problem, values sdk.Values, name string) (s statement, err error) {
	s = statement{name: name, values: values, transport: 1}
	if values.Has("transport") {
		s.transport = values.Float("transport")
	}
	if s.f, err = setting.StateFormula(values, "f", StateNames(problem)); err != nil {
		return s, err
	}
	// An unknown without orders of its own takes those of the problem.
	if !values.Has("beta") && !values.Has("terms") {
		values = problem
	}
	s.terms, err = readTerms(values)
	return s, err
}

// checkOrders requires a derivative, and one that suits the initial values.
func (s statement) checkOrders(problem sdk.Values) error {
	switch {
	case s.terms == nil && s.name == "":
		return problem.Errorf("beta", "the equation has no derivative; add beta, a number in (0, 2], or terms, under [problem]")
	case s.terms == nil:
		return problem.Table(sdk.Unknowns.Name).Errorf(s.name, "the unknown %s has no derivative; add beta, a number in (0, 2], or terms", s.name)
	case s.values.Has("v0") && !slices.ContainsFunc(s.terms, func(t term) bool { return t.order > 1 }):
		return s.values.Errorf("v0", "no order exceeds 1, so u′(0) cannot be chosen; remove v0, or raise the order")
	}
	for _, t := range s.terms {
		// Without T, what varies in time is checked when the mesh is known.
		end := 0.0
		if problem.Has(sdk.FinalTime.Name) {
			end = problem.Float(sdk.FinalTime.Name)
		}
		if err := t.checkRanges(end); err != nil {
			return err
		}
	}
	return nil
}
