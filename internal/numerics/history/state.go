package history

import "strings"

// State is the content of a checkpoint, as named arrays.
type State = map[string][]float64

// Resumable is something that goes into a checkpoint.
type Resumable interface {
	// Save adds it to a checkpoint taken between two steps.
	Save(State)
	// Load undoes Save.
	Load(State)
}

// Under keeps a part's arrays apart from those of its siblings. An empty name changes nothing.
func Under(name string, part Resumable) Resumable {
	if name == "" {
		return part
	}
	return prefixed{name + "/", part}
}

type prefixed struct {
	prefix string
	part   Resumable
}

func (p prefixed) Save(state State) {
	own := State{}
	p.part.Save(own)
	for name, values := range own {
		state[p.prefix+name] = values
	}
}

func (p prefixed) Load(state State) {
	own := State{}
	for name, values := range state {
		if rest, ok := strings.CutPrefix(name, p.prefix); ok {
			own[rest] = values
		}
	}
	p.part.Load(own)
}

// Parts is several things that go into one checkpoint.
type Parts []Resumable

// Save saves each part.
func (parts Parts) Save(state State) {
	for _, p := range parts {
		p.Save(state)
	}
}

// Load loads each part.
func (parts Parts) Load(state State) {
	for _, p := range parts {
		p.Load(state)
	}
}

// Arrays is state that consists of named arrays, of any length.
type Arrays map[string]*[]float64

// Save adds the arrays to a checkpoint.
func (a Arrays) Save(state State) {
	for name, values := range a {
		state[name] = *values
	}
}

// Load replaces the arrays by those of a checkpoint.
func (a Arrays) Load(state State) {
	for name, values := range a {
		*values = state[name]
	}
}

// Numbers is state that consists of named lists of numbers.
type Numbers map[string][]*float64

// Save adds the numbers to a checkpoint.
func (n Numbers) Save(state State) {
	for name, numbers := range n {
		state[name] = make([]float64, len(numbers))
		for i, number := range numbers {
			state[name][i] = *number
		}
	}
}

// Load sets the numbers from a checkpoint.
func (n Numbers) Load(state State) {
	for name, numbers := range n {
		for i, value := range state[name] {
			*numbers[i] = value
		}
	}
}
