package formula

// Guards returns the expressions with state at whose zeros f switches, such as u − 1 for u ≥ 1.
func (f *Func) Guards() (guards []*Func) {
	for _, in := range f.program {
		if in.op == nil || !in.stateful() {
			continue
		}
		g := f.graph.clone()
		guard, at := g.guard(in.cell)
		if levels, finite := at.(knots); finite && guard.stateful() {
			for _, level := range levels {
				guards = append(guards, f.part(g, g.apply(opSub, guard, g.number(level))))
			}
		}
	}
	return guards
}
