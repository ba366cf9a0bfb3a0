package sdk

// Option declares a setting. The host derives its validation, its help and its
// share of the cache key from this declaration.
type Option struct {
	Name string `json:"name,omitempty"`
	Help string `json:"help,omitempty"`
	Type Type   `json:"type"`
	// Default applies when the user gives no value. An option with no default
	// is absent then, unless it is Required.
	Default  any  `json:"default,omitempty"`
	Required bool `json:"required,omitempty"`
	// Range limits a number to an interval, written as "(0, 1)" or "[1, inf)".
	Range string `json:"range,omitempty"`
	// Choices limits a String to these words.
	Choices []string `json:"choices,omitempty"`
	// Variables lists the variables that a Formula may use, such as t, x and y.
	Variables []string `json:"variables,omitempty"`
	// State lists further variables of a Formula: a name, and others that begin with it,
	// as u and u_x. A parameter of the same name hides one. An input that lacks x lacks u_x too.
	State []string `json:"state,omitempty"`
	// StateOf names a Table in [problem]. If the problem has it, each of its keys
	// takes the place of the first name in State, as in a, a_x, b and b_x.
	StateOf string `json:"state_of,omitempty"`
	// Items declares the entries of a List, or of a Table whose keys are the user's.
	Items *Option `json:"items,omitempty"`
	// Length, if not 0, is the number of entries that a List must have.
	Length int `json:"length,omitempty"`
	// Fields declares the entries of a Table with fixed keys.
	Fields []Option `json:"fields,omitempty"`
	// Or declares another type that the value may have instead.
	Or *Option `json:"or,omitempty"`

	// BearsOn lists the keys of [problem] whose meaning this one changes. If the problem
	// has this key, the host refuses a plugin that reads one of those but not this.
	BearsOn []string `json:"bears_on,omitempty"`
	// BearsOnOutput limits BearsOn to the plugins with an output of this type.
	BearsOnOutput string `json:"bears_on_output,omitempty"`
	// Advisory marks a key of [problem] that only guides the plugin, so that no key bears on it.
	Advisory bool `json:"advisory,omitempty"`
}

// Type is the type of an option's value.
type Type string

// The types of option.
const (
	Bool Type = "bool"
	// Int and Float also accept a formula of constants, such as "pi/2" or
	// "2*N", which reaches the plugin as its value.
	Int    Type = "int"
	Float  Type = "float"
	String Type = "string"
	// Formula accepts a number too, and reaches the plugin as text.
	Formula Type = "formula"
	// File is a path relative to the workflow, and reaches the plugin as an
	// absolute one. The file's contents enter the cache key; its name does not.
	File  Type = "file"
	List  Type = "list"
	Table Type = "table"
)

// The keys of [problem], for D^β u + A u = f on (0, T] with u(0) = u0.
var (
	Beta      = Option{Name: "beta", Type: Float, Required: true, Range: "(0, 1)", Help: "order of the Caputo derivative"}
	FinalTime = Option{Name: "T", Type: Float, Required: true, Range: "[1e-30, 1e30]", Help: "final time"}
	Initial   = Option{Name: "u0", Type: Formula, Default: "0", Variables: []string{"x", "y"}, Help: "initial value"}
	Source    = Option{Name: "f", Type: Formula, Default: "0", Variables: []string{"t", "x", "y"}, Help: "right-hand side"}
	Exact     = Option{Name: "exact", Type: Formula, Required: true, Variables: []string{"t", "x", "y"}, Help: "exact solution"}
	// Boundary and Loads hold the formulas that an operator's terms name. A plugin
	// that reads [Source] must read them too.
	Boundary = Option{Name: "boundary", Type: Table, Help: "conditions by name of boundary", Items: &Option{Type: Table, Fields: []Option{
		{Name: "dirichlet", Type: Formula, Variables: []string{"t", "x", "y"}, Help: "the value g in u = g"},
		{Name: "neumann", Type: Formula, Variables: []string{"t", "x", "y"}, Help: "the inward flux g in a ∂u/∂n + r u = g"},
		{Name: "robin", Type: Formula, Variables: []string{"x", "y"}, Help: "the coefficient r ≥ 0 in a ∂u/∂n + r u = g"},
	}}}
	Loads = Option{Name: "loads", Type: Table, Items: &Option{Type: Formula, Variables: []string{"t"}},
		Help: "factors of the load vectors of operator.matrix, by name"}
	Breakpoints = Option{Name: "breakpoints", Type: List, Default: []any{}, Items: &Option{Type: Float, Range: "[0, inf)"},
		Help: "singular times; every mesh includes them, and can take tiny steps beside them"}
)
