package sdk

import "slices"

// The keys of [problem] for the general equation, in which each unknown u meets
// Σ weight D^order u + transport A u = f. A plugin declares those that it covers,
// and the host refuses it for a problem that needs others.
var (
	// Order takes the place of [Beta], and Reaction that of [Source].
	Order    = Option{Name: "beta", Type: Float, Range: "(0, 2]", Help: "order of the Caputo derivative"}
	Reaction = Option{Name: "f", Type: Formula, Default: "0", Variables: []string{"t", "x", "y"}, State: stateOfU, StateOf: "unknowns", Help: "right-hand side"}

	Terms = Option{Name: "terms", Type: List, BearsOn: []string{"beta"}, Help: "the derivatives in the equation, in place of beta", Items: &Option{Type: Table, Fields: []Option{
		{Name: "order", Type: Float, Range: "(0, 2]", Or: &Option{Type: Formula, Variables: []string{"t"}}, Help: "the order, which may vary in time"},
		{Name: "orders", Type: List, Length: 2, Items: &Option{Type: Float, Range: "[0, 1]"}, Help: "the ends of a distributed order"},
		{Name: "weight", Type: Formula, Variables: []string{"t", "order"}, Help: "the term's factor"},
		{Name: "tempering", Type: Float, Range: "[0, inf)", Help: "θ in the kernel's factor exp(−θs)"},
		{Name: "kernel", Type: Bool, Help: "whether the term's kernel is an input of the stage"},
	}}}
	Rate = Option{Name: "v0", Type: Formula, Variables: []string{"x", "y"}, BearsOn: []string{"f"}, Help: "initial rate of change, for an order above 1"}
	Stop = Option{Name: "stop", Type: Formula, Variables: []string{"t", "x", "y"}, State: stateOfU, StateOf: "unknowns",
		BearsOn: []string{"f"}, BearsOnOutput: "solution", Help: "condition that ends the solution"}
	// Unknowns makes the problem a system. See [Option.Only] for a plugin that needs a part of it.
	Unknowns = Option{Name: "unknowns", Type: Table, BearsOn: []string{"beta", "f", "u0", "exact"}, Help: "the unknowns of a system, by name", Items: &Option{Type: Table, Fields: []Option{
		Order, Terms, optional(Initial), Rate, optional(Reaction), optional(Exact), Boundary,
		{Name: "transport", Type: Float, Range: "[0, inf)", BearsOn: []string{"f"}, Help: "the factor of A"},
	}}}

	// GeneralKeys lists these keys. The host knows them even if no plugin declares them.
	GeneralKeys = []Option{Order, Terms, Rate, Reaction, Stop, Unknowns}
)

var stateOfU = []string{"u", "u_x", "u_y"}

func optional(o Option) Option {
	o.Default, o.Required = nil, false
	return o
}

// Only narrows [Unknowns] to the named fields. The plugin gets no others, and
// changing them does not run it again.
func (o Option) Only(fields ...string) Option {
	items := *o.Items
	items.Fields = slices.DeleteFunc(slices.Clone(items.Fields), func(f Option) bool { return !slices.Contains(fields, f.Name) })
	o.Items = &items
	return o
}
