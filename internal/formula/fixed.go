package formula

// AtState returns f with a number for each state variable.
func (f *Func) AtState(state []float64) *Func {
	g, fixed := f.graph.clone(), map[*cell]*cell{}
	for _, in := range f.program {
		switch c := in.cell; {
		case !c.stateful():
		case c.op == nil:
			fixed[c] = g.number(state[c.state])
		default:
			var args []*cell
			for _, arg := range c.args {
				if arg != nil && arg.stateful() {
					args = append(args, fixed[arg])
				} else if arg != nil {
					args = append(args, arg)
				}
			}
			fixed[c] = g.apply(c.op, args...)
		}
	}
	if root := fixed[f.program.result().cell]; root != nil {
		return f.part(g, root)
	}
	return f
}

// Reciprocal returns 1/(f + shift).
func (f *Func) Reciprocal(shift float64) *Func {
	g := f.graph.clone()
	return f.part(g, g.apply(opDiv, g.number(1), g.apply(opAdd, f.program.result().cell, g.number(shift))))
}
